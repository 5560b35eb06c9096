"""The worker's Prometheus metrics. Counters count only what was committed."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, disable_created_metrics

disable_created_metrics()  # type: ignore[no-untyped-call]
REGISTRY = CollectorRegistry()
ProcessCollector(registry=REGISTRY)


def _counter(name: str, meaning: str, *labels: str) -> Counter:
    return Counter(name, meaning, labels, namespace="ryokin", registry=REGISTRY)


def _gauge(name: str, meaning: str, *labels: str) -> Gauge:
    return Gauge(name, meaning, labels, namespace="ryokin", registry=REGISTRY)


RECORDS = _counter("records", "Input records handled", "topic")
CHARGES = _counter("charges", "Charges published")
ESTIMATES = _counter("estimates", "Estimates and their tombstones published")
DEAD_LETTERS = _counter("dead_letters", "Dead letters published", "code")
FORWARDED = _counter("forwarded_records", "Records passed on to their supply point's partition")
RECOVERIES = _counter("recoveries", "Times that a partition started again from Kafka after a fault")
RESTORED = _counter("restored_records", "State records read into the local store")
COMMIT_SECONDS = Histogram(
    "commit_seconds",
    "From the start of a transaction's sends to its commit",
    namespace="ryokin",
    registry=REGISTRY,
    buckets=(0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30),
)

LAG = _gauge("lag_records", "Input records not handled yet", "topic", "partition")
BLOCKED = _gauge("blocked_records", "Input records behind a feed's open transaction", "topic", "partition")
BLOCKED_SECONDS = _gauge("blocked_seconds", "How long that transaction has been seen open", "topic", "partition")
DAMAGED = _gauge("damaged_partitions", "1 for a partition that cannot be read past some offset", "topic", "partition")
EXPIRED = _gauge("expired_records", "Input that expired unread, in each partition's last losses", "topic")
LAST_LOSS = _gauge("last_input_loss_timestamp_seconds", "When input was last found expired or was rewound", "kind")
RISKY_SETTINGS = _gauge("risky_settings", "Settings of the topics under which the brokers could lose records")
PARTITIONS = _gauge("partitions", "Partitions owned", "state")
RESTORE_REMAINING = _gauge("restore_remaining_records", "State offsets still to restore")
BACKLOG = _gauge("backlog_tasks", "Price sweeps and replays under way")
WAITING = _gauge("waiting_bills", "Bills that wait, by what for", "kind")
OLDEST_WAITING = _gauge("oldest_waiting_bill_age_seconds", "How long the oldest bill has waited", "kind")
HELD = _gauge("held_bills", "Bills that a check holds for review", "check")
OLDEST_HELD = _gauge("oldest_held_bill_age_seconds", "How long the oldest held bill has waited", "check")
OPEN_LETTERS = _gauge("open_dead_letters", "Dead letters that are neither taken in nor dismissed", "code")
PRICE_AGE = _gauge("price_age_seconds", "Time since a price of this type last changed", "type")
CATALOG = _gauge("catalog_version", "The number of the live catalog")
RUNS_OUT = _gauge("catalog_runs_out_timestamp_seconds", "When the first bill month with no known rate begins", "rate")

"""One contender on its own topics: loading it, and measuring it."""

import json
import shutil
import statistics
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from confluent_kafka import ConsumerGroupTopicPartitions, KafkaException, TopicPartition
from confluent_kafka.admin import OffsetSpec

from tests.support import population
from tests.support.rig import CODE, Rig, record_of, until

PARTITIONS = 4


class Cost(NamedTuple):
    """Seconds for each record."""

    wall: float
    cpu: float


def encoded(events):
    return [record_of(event) for event in events]


class Track:
    def __init__(self, rig, contender, settings):
        self.rig, self.contender = rig, contender
        self._command = ("worker", "run") if contender == "ryokin" else (f"tests.bench.contenders.{contender}",)
        self._settings = settings
        self.start()
        if contender == "ryokin":
            self.worker.ready()

    def start(self, disk=None):
        self.worker = self.rig.worker(disk, self._command, **self._settings)
        self._process = psutil.Process(self.worker.process.pid)

    def load(self, records):
        """They are sent in one transaction, so that all appear at once and sending them is not measured."""
        producer = self.rig.producer(
            **{"transactional.id": f"{self.rig.prefix}.feed", "transaction.timeout.ms": 600_000}
        )
        producer.init_transactions()
        producer.begin_transaction()
        topics = {name: self.rig.topic(name) for name in ("contracts", "readings")}
        for name, key, value in records:
            producer.produce(topics[name], value, key)
        producer.flush()
        ends = self._ends(records[0][0])
        # The tutorial build commits offsets before it handles them, so its output is watched instead.
        by_output = self.contender == "tutorial" and records[0][0] == "readings"

        def done():
            return self.written("charges") >= len(records) if by_output else self._has_committed(ends)

        with self.timed(len(records)) as cost:
            producer.commit_transaction()
            self.until(done)
        return cost[0]

    @contextmanager
    def timed(self, count):
        cost, wall, cpu = [], time.perf_counter(), sum(self._process.cpu_times()[:2])
        yield cost
        cost.append(Cost((time.perf_counter() - wall) / count, (sum(self._process.cpu_times()[:2]) - cpu) / count))

    def until(self, condition):
        until(lambda: condition() or not self.worker.alive, 1800)
        assert self.worker.alive, self.worker.log.read_text()[-3000:]

    def latency(self, records, rate, stop=lambda: False, warm_up=1):
        """The 99th percentile, in seconds, from sending a reading to reading its charge, after `warm_up` seconds."""
        consumer, producer = self.rig.consumer(**{"fetch.wait.max.ms": 100}), self.rig.producer(**{"linger.ms": 1})
        ends = self._ends("charges")
        consumer.assign([TopicPartition(p.topic, p.partition, end) for p, end in ends.items()])
        sent, seen, topic = {}, {}, self.rig.topic("readings")

        def feed():
            began = time.perf_counter()
            for count, (_, key, value) in enumerate(records):
                if (ahead := began + count / rate - time.perf_counter()) > 0:
                    time.sleep(ahead + 0.002)
                    if stop():
                        break
                sent[key.encode()] = time.perf_counter()
                producer.produce(topic, value, key)
            producer.flush()

        feeder = threading.Thread(target=feed)
        feeder.start()
        deadline = time.monotonic() + len(records) / rate + 120
        while feeder.is_alive() or len(seen) < len(sent):
            assert time.monotonic() < deadline
            batch, now = consumer.consume(5000, 0.002), time.perf_counter()
            seen.update((record.key(), now) for record in batch if b'"reason":"first"' in record.value()[:200])
        consumer.close()
        return statistics.quantiles([seen[key] - at for key, at in list(sent.items())[int(rate * warm_up) :]], n=100)[
            -1
        ]

    def peak_memory(self):
        status = Path(f"/proc/{self._process.pid}/status")
        if not status.exists():
            return self._process.memory_info().rss
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])

    def sizes(self):
        """Bytes on disk, of one copy of each topic that holds much, and of the local store."""

        def size(folders):
            return sum(path.stat().st_size for f in folders for path in f.rglob("*") if path.suffix in (".log", ".sst"))

        names = ("contracts", "readings", "charges", "estimates", "state")
        sizes = {
            f"{name} topic": size(self.rig.folder.parent.glob(f"*/data/{self.rig.topic(name)}-*")) for name in names
        }
        return {name: total for name, total in sizes.items() if total} | {"local store": size([self.worker.state_dir])}

    def written(self, name):
        return sum(self._ends(name).values())

    def totals(self):
        """Each charge's total and tax, for a contender that words its lines in its own way."""
        charges = (json.loads(record.value()) for record in self.rig.each_record("charges"))
        return sorted((charge["charge_id"], charge["total"], charge["tax_included"]) for charge in charges)

    def outcome(self):
        """Each bill's last lines and total, charged or estimated, as a hash."""
        bills = {}
        for name in ("estimates", "charges"):
            latest = {
                r.key() if name == "estimates" else n: r.value() for n, r in enumerate(self.rig.each_record(name))
            }
            for bill in map(json.loads, filter(None, latest.values())):
                bills[bill["bill_id"]] = hash((name, str(bill["lines"]), bill["total"]))
        return bills

    def _ends(self, name):
        futures = self.rig.admin.list_offsets(
            {partition: OffsetSpec.latest() for partition in self.rig.partitions_of(name)}
        )
        return {partition: future.result().offset for partition, future in futures.items()}

    def _has_committed(self, ends):
        group = ConsumerGroupTopicPartitions(
            f"{self.rig.prefix}.workers", [TopicPartition(p.topic, p.partition) for p in ends]
        )
        with suppress(KafkaException):
            found = self.rig.admin.list_consumer_group_offsets([group])[group.group_id].result().topic_partitions
            return all(max(partition.offset, 0) >= ends[partition] for partition in found)
        return False


@contextmanager
def track(kafka, contender, prices=None, catalog="shipped", source=CODE, **settings):
    folder = Path(tempfile.mkdtemp(dir=kafka.directory))
    with Rig(kafka.bootstrap_servers, folder, PARTITIONS, session_timeout_seconds=10) as rig:
        rig.source = source
        rig.run("tariffs", "publish", catalog)
        rig.produce(prices or population.prices())
        yield Track(rig, contender, settings)
    ours = [topic for topic in rig.admin.list_topics().topics if rig.prefix in topic]
    for deleted in rig.admin.delete_topics(ours).values():
        deleted.result()
    shutil.rmtree(folder)

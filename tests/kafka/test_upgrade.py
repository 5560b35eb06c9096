"""From each release to this checkout, one worker at a time, while the feed flows."""

import datetime as dt
import random
import threading
from collections import deque
from contextlib import contextmanager

import pytest

from tests.chaos import audit as auditor
from tests.chaos.feed import Feed
from tests.support import population
from tests.support.desk import half_hours
from tests.support.released import released
from tests.support.rig import CODE, Rig, record_of, until
from worker.catalog import load_catalog

pytestmark = pytest.mark.slow

WORKERS, PARTITIONS, BILLS = 3, 6, 10_000
WORKING = ("role", "tax", "steps")
"""The lines that a released worker published have none of these."""


def with_daily_meters(feed, count=60):
    """Adds meters that send their days in order, so that months end and are corrected all through the feed."""
    rng = random.Random(1)
    timed = [(number / len(feed.records), record) for number, record in enumerate(feed.records)]
    days = [str(dt.date(2022, 5, 1) + dt.timedelta(days)) for days in range(70)]
    meters = population.contracts(count, first=8 * 10**6, billed_from="half_hours", reading_day=1)
    for number, customer in enumerate(meters):
        events = [customer]
        for day, revision in [*((day, 0) for day in days), (rng.choice(days[:31]), 1)]:
            values = [f"0.{rng.randrange(600):03}" for _ in range(48)]
            events.append(half_hours(day, values, supply_point=customer["supply_point"], revision=revision))
        feed.facts += events
        timed += [(0.7 * number / count + 0.3 * n / len(events), record_of(event)) for n, event in enumerate(events)]
    feed.records = [record for _, record in sorted(timed, key=lambda entry: entry[0])]
    return feed


@contextmanager
def flowing(rig, records):
    """Sends them all: a quarter at once, then a steady stream, and the rest when the block ends."""
    left, over, producer, failures = deque(records), threading.Event(), rig.producer(), []

    def send(count):
        for _ in range(min(count, len(left))):
            name, key, value, *options = left.popleft()
            options = {"on_delivery": lambda error, _: error and failures.append(error), **dict(*options)}
            producer.produce(rig.topic(name), value, key, **options)
        producer.poll(0)

    def stream():
        # A share of what is left, so that the load is heavy at first and still lasts three minutes.
        while not over.wait(0.05):
            send(max(len(left) // 800, 1))

    send(len(left) // 4)
    (feeder := threading.Thread(target=stream)).start()
    try:
        yield
    finally:
        over.set()
        feeder.join()
    assert left, "the feed ran dry before the upgrade ended"
    send(len(left))
    assert (producer.flush(120), failures) == (0, [])


def charge_more(worker, count=30):
    goal = worker.ready().metric("ryokin_charges_total") + count
    until(lambda: worker.metric("ryokin_charges_total") >= goal, what=f"charges; see {worker.log}")
    return worker


def met_newer_state(worker):
    causes = [line["cause"] for line in worker.logged("cannot go on")]
    return worker.process.poll() == 1 and len(causes) == 1 and causes[0].endswith(("; upgrade", "; upgrade Ryokin"))


def replace(rig, old):
    assert old.stop() == 0 or met_newer_state(old), old.log.read_text()[-2000:]
    return charge_more(rig.worker(old.state_dir, source=CODE))


def hand_back(new, old):
    """A new worker is away for long enough that released ones are given what it wrote."""
    before = [len(worker.logged("restored")) for worker in old]
    assert new.stop() == 0
    until(lambda: all(not w.alive or len(w.logged("restored")) > n for w, n in zip(old, before, strict=True)))


def refuse_contracts(rig, feed):
    """On every partition. The released version would stop at the record that this one otherwise keeps of each."""
    records = [record_of(event) for event in population.contracts(60, first=9 * 10**6, plan="none")]
    feed.bad += [value.encode() for _, _, value in records]
    rig.produce(records)
    until(lambda: {key.encode() for _, key, _ in records} <= {r.key() for r in rig.each_record("dead-letters")})


def use_a_new_field_too_early(rig, feed):
    """On every partition. A new worker stores such a contract in format 2, and a released one refuses it."""
    contracts = population.contracts(60, first=7 * 10**6, bill_from="2022-05-01")
    records = {record[1].encode(): record for record in map(record_of, contracts)}
    rig.produce(records.values())

    def refused():
        return records.keys() & {record.key() for record in rig.each_record("dead-letters")}

    until(lambda: records.keys() <= refused() | {record.key()[2:24] for record in rig.each_record("state")})
    feed.bad += [records[key][2].encode() for key in refused()]


@pytest.mark.parametrize(
    ("version", "mishap"),
    [("1.0", "none"), ("1.0", "partitions go back"), ("1.0", "newer state goes back"), ("1.1", "partitions go back")],
)
def test_a_rolling_upgrade_under_load_loses_doubles_and_changes_nothing(kafka, tmp_path, monkeypatch, version, mishap):
    # An upgrade leaves the live catalog as it is, so that is the one to rate afresh with.
    catalog = load_catalog(released(version) / "worker/tariffs/shipped")
    monkeypatch.setattr(auditor, "shipped", lambda: catalog)
    feed = with_daily_meters(Feed(BILLS, 1, PARTITIONS))
    with Rig(kafka.bootstrap_servers, tmp_path, PARTITIONS) as rig:
        old = [rig.worker(source=released(version)) for _ in range(WORKERS)]
        until(lambda: all(w.metric("ryokin_partitions", state="running") == PARTITIONS // WORKERS for w in old))
        rig.produce([*feed.prices, *feed.old])
        with flowing(rig, feed.records):
            for worker in old:
                charge_more(worker)
            new = [replace(rig, old[0])]
            if mishap == "newer state goes back":
                use_a_new_field_too_early(rig, feed)
                assert new[0].stop() == 0
                # The first to stop leaves its partitions to the other.
                until(lambda: not any(worker.alive for worker in old), what="the released workers to stop")
                assert [met_newer_state(worker) for worker in old[1:]] == [True] * (WORKERS - 1)
            elif mishap == "partitions go back":
                refuse_contracts(rig, feed)
                hand_back(new[0], old[1:])
                assert all(worker.alive for worker in old[1:])
            if mishap != "none":
                new = [charge_more(rig.worker(new[0].state_dir, source=CODE))]
            # These release and revise bills that the released version stored, in the middle of the upgrade.
            rig.produce(feed.late_prices)
            new += [replace(rig, worker) for worker in old[1:]]
            for worker in new:
                charge_more(worker)
        rig.settle(300)
        assert [worker.alive for worker in new] == [True] * WORKERS

        faults, figures = auditor.audit(rig, feed.facts, feed.bad, WORKING)
        assert faults == {}
        assert figures["charges"] > figures["bills"] >= BILLS
        assert figures["dead letters"] > 0
        assert any(record.key().startswith(b"h/") for record in rig.each_record("state")), "no month was packed"
        summary = rig.run_json("audit", source=CODE)[-1]
        assert (summary["findings"], summary["charges"]) == (0, figures["charges"])

        assert rig.run_json("replay", "--yes", source=CODE) == []
        rig.settle()
        assert auditor.audit(rig, feed.facts, feed.bad, WORKING) == ({}, figures)

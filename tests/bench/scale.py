"""Ryokin against itself, at size. Each gives its figures for one run, by name."""

import json
import random
import tempfile
import time
from pathlib import Path

from contracts_schema import encode
from tests.bench.track import PARTITIONS, encoded, track
from tests.files.memory import peak_memory
from tests.support import population
from tests.support.desk import edited
from worker.catalog import export_catalog
from worker.ledger import Selection
from worker.streaming.topics.messages import ReplayCommand

MIB = 1024 * 1024


def _bills(count, plans=population.PLANS, first_day=1):
    rng, customers = random.Random(5), list(population.contracts(count, plans=plans))
    for customer in customers:
        customer["reading_day"] = max(customer["reading_day"], first_day)
    rng.shuffle(customers)
    contracts = encoded(customers)
    rng.shuffle(customers)
    return customers, contracts, encoded(population.reading_of(customer, 1, rng) for customer in customers)


class _Replay:
    """Posted straight to the commands topic, so that the command's own reading of a million charges is not measured."""

    def __init__(self, ours, catalog, name):
        ours.rig.run("tariffs", "publish", catalog)
        self._ours, self._name, self._reports = ours, name, {}
        self._consumer = ours.rig.consumer()
        self._consumer.assign(ours.rig.partitions_of("reports"))

    def start(self):
        command = ReplayCommand(self._name, Selection(), 0, self._ours.written("tariffs"))
        self._ours.rig.produce([("commands", None, encode(command))])

    def done(self):
        for report in (json.loads(record.value()) for record in self._consumer.consume(1000, 0)):
            if report["replay"]["id"] == self._name:
                self._reports[report["partition"]] = report["replay"]
        return sum(replay["done"] for replay in self._reports.values()) == PARTITIONS

    def changed(self):
        self._consumer.close()
        return sum(replay["changed"] for replay in self._reports.values())


def a_million_supply_points(kafka, scale):
    """100,000 against 1,000,000 supply points; then, on the million, a replay and restarts."""
    small, large = int(100_000 * scale), int(1_000_000 * scale)
    _, contracts, readings = _bills(small)
    with track(kafka, "ryokin") as ours:
        few = ours.load(contracts), ours.load(readings)
        few_memory = ours.peak_memory()

    _, contracts, readings = _bills(large)
    with track(kafka, "ryokin") as ours:
        many = ours.load(contracts), ours.load(readings)
        figures = {
            "100,000: µs a record": 1e6 * sum(cost.wall for cost in few) / 2,
            "1,000,000: µs a record": 1e6 * sum(cost.wall for cost in many) / 2,
            "time a record, large over small, by the wall": sum(c.wall for c in many) / sum(c.wall for c in few),
            "time a record, large over small, by CPU": sum(c.cpu for c in many) / sum(c.cpu for c in few),
            "100,000: peak MiB": few_memory / MIB,
            "1,000,000: peak MiB": ours.peak_memory() / MIB,
            "memory, large over small": ours.peak_memory() / few_memory,
        }
        figures |= {f"{name}: bytes a supply point": size / large for name, size in ours.sizes().items()}
        figures |= _replay_alone(ours, large, many[1])
        return figures | _restarts(ours)


def _dearer(ours):
    export_catalog(edited("statutory.toml", "3.45", "3.54"), dearer := ours.rig.folder / "dearer")
    return _Replay(ours, dearer, "dearer")


def _replay_alone(ours, count, first_rating):
    replay = _dearer(ours)
    with ours.timed(count) as cost:
        replay.start()
        ours.until(replay.done)
    assert replay.changed() > 0.97 * count  # All but those with no use.
    return {
        "replay: bills a second": 1 / cost[0].wall,
        "replay over first rating, time a bill, by the wall": cost[0].wall / first_rating.wall,
        "replay over first rating, time a bill, by CPU": cost[0].cpu / first_rating.cpu,
        "peak MiB after the replay": ours.peak_memory() / MIB,
    }


def live_readings_beside_a_replay(kafka, scale):
    """Latency at a fifth of full load, before and during a replay that changes 400,000 bills."""
    customers, contracts, readings = _bills(int(400_000 * scale))
    with track(kafka, "ryokin") as ours:
        ours.load(contracts)
        rng, rate = random.Random(6), 1 / ours.load(readings).wall / 5
        live = encoded(population.reading_of(customer, 2, rng) for customer in customers[: int(22 * rate)])
        normal = ours.latency(live[::2], rate)
        replay = _dearer(ours)
        with ours.timed(len(customers)) as cost:
            replay.start()
            meanwhile = ours.latency(live[1::2], rate, stop=replay.done)
            ours.until(replay.done)
        assert replay.changed() > 0.97 * len(customers)
    return {
        "live readings a second": rate,
        "p99 ms, normally": 1000 * normal,
        "p99 ms, during a replay": 1000 * meanwhile,
        "p99, during a replay over normally": meanwhile / normal,
        "replay: bills a second": 1 / cost[0].wall,
    }


def _restarts(ours):
    def restored():
        ours.until(lambda: len(ours.worker.logged("restored")) == PARTITIONS)
        return sum(line["records"] for line in ours.worker.logged("restored"))

    ours.worker.kill()
    ours.start(ours.worker.state_dir)
    missed = restored()
    ours.worker.stop()
    ours.start()
    ours.until(lambda: ours.worker.logged("partitions assigned"))
    began = time.perf_counter()
    records = restored()
    rate = records / (time.perf_counter() - began)
    return {
        "restart with its disk: records read": missed,
        "restore from nothing: records read": records,
        "restore from nothing: records a second": rate,
    }


def a_late_jepx_day(kafka, scale):
    """One day's prices release 500,000 waiting bills."""
    count = int(500_000 * scale)
    *prices, last_day = population.prices()
    # None is read on the 1st, since those take June's mean, which is complete.
    plans = [plan for plan in population.PLANS if any(c.code == "procurement" for c in plan.versions[-1].charges)]
    _, contracts, readings = _bills(count, plans, 2)
    with track(kafka, "ryokin", prices) as ours:
        ours.load(contracts)
        ours.load(readings)
        waiting = ours.worker.metric("ryokin_waiting_bills", kind="spot_prices")
        assert waiting == count
        with ours.timed(waiting) as cost:
            ours.rig.produce([last_day])
            ours.until(lambda: time.sleep(0.3) or ours.worker.metric("ryokin_charges_total") == count)
        return {
            "bills released": waiting,
            "bills a second": 1 / cost[0].wall,
            "peak MiB": ours.peak_memory() / MIB,
            "rebalances": len(ours.worker.logged("partitions assigned")) - 1,
        }


def importing_files(_kafka, scale):
    """Peak memory of `ryokin convert` on 100,000 rows and on 1,000,000."""
    with tempfile.TemporaryDirectory() as folder:
        small, large = (peak_memory(Path(folder), int(rows * scale)) for rows in (100_000, 1_000_000))
    figures = {f"{kind}: peak MiB at 1,000,000": peak / MIB for kind, peak in large.items()}
    return figures | {f"{kind}: large over small": large[kind] / small[kind] for kind in large}

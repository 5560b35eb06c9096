"""The state's size and the time to restore it, against the first release."""

import random
import time
from functools import cache

from contracts_schema.months import days_in
from tests.bench.track import PARTITIONS, encoded, track
from tests.files.test_real_files import DATA
from tests.support import population
from tests.support.desk import half_hours
from tests.support.released import released
from tests.support.rig import CODE

MONTHS = ["2022-05", "2022-06", "2022-07"]


@cache
def _real_days():
    """In watt-hours. The households' meters count in tens."""
    files = [
        [float(line.split(",")[2]) for line in path.read_text().split("\n")[:-1]]
        for path in DATA.glob("households/*/*")
    ]
    return [values[at : at + 48] for values in files for at in range(0, len(values) - 47, 48)]


def _a_real_day(rng):
    """Scaled, so that no two meters share a run of values for compression to find."""
    scale = rng.uniform(0.07, 0.14)
    return [f"{round(value * scale) / 100:.2f}" for value in rng.choice(_real_days())]


def _a_made_up_day(rng):
    return [f"{min(rng.lognormvariate(-1.8, 0.7), 9):.3f}" for _ in range(48)]


def _measure(kafka, source, contracts, months):
    with track(kafka, "ryokin", source=source) as one:
        one.load(contracts)
        for month in months:
            one.load(month)
        outcome, topic = one.outcome(), one.sizes()["state topic"]
        assert one.worker.stop() == 0
        one.start()
        one.until(lambda: one.worker.logged("partitions assigned"))
        began = time.perf_counter()
        one.until(lambda: len(one.worker.logged("restored")) == PARTITIONS)
        seconds = time.perf_counter() - began
        assert one.worker.stop() == 0
        return outcome, {
            "restore, seconds": seconds,
            "state topic, bytes": topic,
            "local store, bytes": one.sizes()["local store"],
        }


def _race(kafka, scale, a_day):
    rng, count = random.Random(7), int(20_000 * scale)
    customers = list(population.contracts(count, billed_from="half_hours", reading_day=1))
    # A month an event, so that each record is written once: the topic is then as compaction leaves it.
    months = [
        encoded(
            half_hours(
                f"{month}-01", [x for _ in range(days_in(month)) for x in a_day(rng)], supply_point=c["supply_point"]
            )
            for c in customers
        )
        for month in MONTHS
    ]
    (bills, ours), (their_bills, theirs) = (
        _measure(kafka, source, encoded(customers), months) for source in (CODE, released())
    )
    assert len(bills) == count * len(MONTHS)
    assert bills.keys() == their_bills.keys()
    figures = {}
    for name, figure in ours.items():
        a_meter_month = 1e6 / len(bills) if "seconds" in name else 1 / len(bills)
        unit = name.replace("seconds", "µs")
        figures[f"{unit} a meter-month"] = figure * a_meter_month
        figures[f"release 1.0: {unit} a meter-month"] = theirs[name] * a_meter_month
        figures[f"{name.partition(',')[0]}: release 1.0 over this one"] = theirs[name] / figure
    return figures


def real_households(kafka, scale):
    """Three months of 20,000 meters, each day a real household's. It needs that data."""
    return _race(kafka, scale, _a_real_day) if DATA.is_dir() else {}


def watt_hour_meters(kafka, scale):
    """Three months of 20,000 meters with random values to the watt-hour, which is the worst case for packing."""
    return _race(kafka, scale, _a_made_up_day)

"""Ryokin against the other builds. Each race gives its figures for one run, by name."""

import datetime as dt
import json
import random
import time
from pathlib import Path

import msgspec

from contracts_schema import from_fields
from contracts_schema.months import add_months
from tests.bench.contenders import kafka_streams
from tests.bench.loads import days_of, watt_hours
from tests.bench.track import encoded, track
from tests.support import population
from tests.support.desk import contract, fuel_unit, half_hours, shipped
from tests.support.sam import monthly_energy_charges, sam_model
from worker.ledger.apply.decoding import decode_compact
from worker.ledger.offline import OfflineLedger
from worker.streaming.state.store import temporary_store

# All 28 reading days of a new month arrive at once here, which no real feed does, so the caches get time to fill.
_WARM_UP_SECONDS, _LATENCY_SECONDS = 5, 15


def _rates(name, cost):
    return {f"{name}: records a second": 1 / cost.wall, f"{name}: records a CPU-second": 1 / cost.cpu}


def _ratios(name, ours, theirs):
    return {f"× {name}, by the wall": theirs.wall / ours.wall, f"× {name}, by CPU": theirs.cpu / ours.cpu}


def warm_up(kafka, scale):
    """A new broker spends its first minute of small transactions compiling itself, which would count as latency."""
    rng, customers = random.Random(0), list(population.contracts(int(30_000 * scale)))
    with track(kafka, "ryokin") as ours:
        ours.load(encoded(customers))
        ours.latency(encoded(population.reading_of(c, 1, rng) for c in customers), 500, warm_up=0)


def period_readings(kafka, scale, contenders=("quix", "tutorial", "ceiling")):
    """200,000 period readings over all plans, and latency at a fifth of Ryokin's full load."""
    count, rng = int(200_000 * scale), random.Random(1)
    customers = list(population.contracts(count))
    contracts = encoded(customers)
    readings, later = (
        encoded(population.reading_of(c, step, rng) for c in rng.sample(customers, count)) for step in (1, 2)
    )
    answers = Path(kafka.directory, "answers")
    with track(kafka, "ryokin") as ours:
        ours.load(contracts)
        cost = ours.load(readings)
        outcome = ours.outcome()
        assert len(outcome) == count
        state = {
            r.key()[2:24]: (r.key(), r.value()) for r in ours.rig.each_record("state") if r.key().startswith(b"b/")
        }
        answers.write_bytes(
            msgspec.msgpack.encode({r.key(): (r.value(), *state[r.key()]) for r in ours.rig.each_record("charges")})
        )
        rate = 1 / cost.wall / 5
        paced = later[: int(rate * (_WARM_UP_SECONDS + _LATENCY_SECONDS))]
        p99 = ours.latency(paced, rate, warm_up=_WARM_UP_SECONDS * scale)
    figures = _rates("ryokin", cost) | {"ryokin: p99 ms": 1000 * p99}
    for name in contenders:
        with track(kafka, name, bench_answers=answers, bench_commit_every=count // 4) as other:
            # The tutorial build would take minutes over them all, at a steady rate, so it gets the first tenth.
            share = readings[: count // 10] if name == "tutorial" else readings
            points = {key for _, key, _ in share}
            other.load([record for record in contracts if record[1] in points])
            theirs = other.load(share)
            expected = {bill_id: bill for bill_id, bill in outcome.items() if bill_id[:22] in points}
            assert other.outcome() == expected, f"{name}'s charges differ from Ryokin's"
            figures |= _rates(name, theirs) | _ratios(name, cost, theirs)
            if name == "ceiling":
                best = other.latency(paced, rate, warm_up=_WARM_UP_SECONDS * scale)
                figures |= {"ceiling: p99 ms": 1000 * best, "p99 over the ceiling's": p99 / best}
    return figures


def against_kafka_streams(kafka, scale):
    """200,000 period readings on one plan. Both first rate two earlier months, which the JVM needs to warm up."""
    count, rng = int(200_000 * scale), random.Random(1)
    kafka_streams.class_path()
    customers = list(population.contracts(count, plans=[shipped().plans[kafka_streams.PLAN]]))
    months = [encoded(population.reading_of(c, step, rng) for c in rng.sample(customers, count)) for step in range(3)]
    prices = [fuel_unit(add_months(population.FIRST_MONTH, step), kafka_streams.FUEL_YEN) for step in (1, 2, 3)]
    costs, totals = [], []
    for name in ("ryokin", "kafka_streams"):
        with track(kafka, name, prices) as one:
            costs.append([one.load(records) for records in (encoded(customers), *months)][-1])
            totals.append(one.totals())
    assert len(totals[0]) == 3 * count
    assert totals[0] == totals[1], "Kafka Streams' totals differ from Ryokin's"
    return _rates("ryokin", costs[0]) | _rates("Kafka Streams", costs[1]) | _ratios("Kafka Streams", *costs)


def _half_hours_race(kafka, customers, events, contenders):
    contracts, records, costs, outcomes = encoded(customers), encoded(events), {}, []
    for name in ("ryokin", *contenders):
        with track(kafka, name, bench_commit_every=len(records) // 4) as one:
            one.load(contracts)
            costs[name] = one.load(records)
            outcomes.append(one.outcome())
            if name == "ryokin":
                sizes = {f"{part}: bytes an event": size / len(records) for part, size in one.sizes().items()}
    assert len(outcomes[0]) >= len(customers)
    assert all(outcome == outcomes[0] for outcome in outcomes), "the contenders' charges or estimates differ"
    figures = _rates("ryokin", costs["ryokin"]) | sizes
    for name in contenders:
        figures |= _rates(name, costs[name]) | _ratios(name, costs["ryokin"], costs[name])
    return figures


def half_hours_by_the_day(kafka, scale, contenders=("quix",)):
    """A month of days from 5,000 meters, each day's in before the next's, as a feed's backlog would be."""
    rng, customers = (
        random.Random(2),
        list(population.contracts(int(5_000 * scale), billed_from="half_hours", reading_day=1)),
    )
    days = (dt.date(2022, 6, 1) + dt.timedelta(n) for n in range(32))
    events = days_of(customers, days, rng)
    return _half_hours_race(kafka, customers, events, contenders)


def half_hours_one_by_one(kafka, scale, contenders=("quix",)):
    """Sixteen hours from 5,000 meters, each half-hour's in before the next's."""
    rng, customers = random.Random(3), list(population.contracts(int(5_000 * scale), billed_from="half_hours"))
    times = (f"2022-06-15T{slot // 2:02}:{slot % 2 * 30:02}:00+09:00" for slot in range(32))
    events = (half_hours(at, watt_hours(rng, 1), supply_point=c["supply_point"]) for at in times for c in customers)
    return _half_hours_race(kafka, customers, events, contenders)


def a_year_against_sam(_kafka, scale):
    """A year of half-hours for 200 households on a tiered plan, from JSON, with no broker."""
    rng, homes = random.Random(4), int(200 * scale)
    days = [str(dt.date(2022, 1, 1) + dt.timedelta(n)) for n in range(365)]
    years, lines = [], []
    for home in range(homes):
        point = {"supply_point": f"03{home:020}"}
        years.append(year := watt_hours(rng, 365 * 48))
        events = [half_hours(day, year[48 * n : 48 * n + 48], **point) for n, day in enumerate(days)]
        lines += [json.dumps(e).encode() for e in (contract(reading_day=1, billed_from="half_hours", **point), *events)]

    charges = []
    with temporary_store() as store:
        ledger = OfflineLedger(store, shipped(), charges.append)
        for month in range(13):
            ledger.apply(from_fields(fuel_unit(add_months("2022-01", month))))
        began = time.process_time()
        for line in lines:
            ledger.apply(decode_compact(line))
        ledger.flush()
        ours = time.process_time() - began

    # SAM is given its load as floats in a model that is already set up: only its calculation is timed.
    models = [sam_model(year, [[(120, 18.54), (300, 24.70), (None, 28.52)]]) for year in years]
    began = time.process_time()
    results = [amount for model in models for amount in monthly_energy_charges(model)]
    theirs = time.process_time() - began
    bills = sorted(map(json.loads, charges), key=lambda bill: bill["bill_id"])
    for bill, amount in zip(bills, results, strict=True):
        assert abs(sum(float(x["amount"]) for x in bill["lines"] if x["code"] == "energy") - amount) < 14.27
    total = homes * 365 * 48
    return {
        "ryokin: half-hours a CPU-second": total / ours,
        "SAM: half-hours a CPU-second": total / theirs,
        "× SAM": theirs / ours,
    }

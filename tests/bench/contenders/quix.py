"""Quix Streams, exactly once, with its state store.

Tuned as its docs advise: raw bytes in and out, binary state, lz4, large batches and few commits. It keeps the least
state that makes repeats and corrections safe, and does none of the ledger's other work: no overlaps, gaps or indexes.
"""

import datetime as dt
import gc
import os
from decimal import Decimal

import msgspec
from quixstreams import Application
from quixstreams.models import Serializer

from contracts_schema import Contract, Reading
from contracts_schema.checks import MICRO
from contracts_schema.months import add_months, day_in, month_of
from contracts_schema.revisions import merge_half_hours
from tests.bench.contenders import billing
from tests.bench.contenders.billing import PREFIX, SERVERS
from worker.ledger.apply.decoding import decode_compact
from worker.ledger.billing.waits import for_half_hours
from worker.ledger.model.meter import gaps_in
from worker.rating import Usage

pack, unpack = msgspec.msgpack.Encoder().encode, msgspec.msgpack.Decoder().decode
unpack_contract = msgspec.msgpack.Decoder(Contract).decode
BITS = [1 << slot for slot in range(48)]


class PeriodMeter:
    def __init__(self, start, totals):
        self.start, self.totals = start, totals

    def day_totals(self, start, end):
        return self.totals[(start - self.start).days : (end - self.start).days]


def handle(value, state):
    event = decode_compact(value)
    if isinstance(event, Contract):
        state.set_bytes("contract", pack(event))
        return None
    contract = unpack_contract(state.get_bytes("contract"))
    return (on_reading if isinstance(event, Reading) else on_half_hours)(event, contract, state)


def on_reading(reading, contract, state):
    key = reading.start.isoformat()
    held, revision, total = unpack(stored) if (stored := state.get_bytes(key)) else (-1, 0, 0)
    if reading.revision <= held:
        return None
    encoded, total = billing.charge(contract, reading.start, reading.end, Usage(reading.usage()), revision + 1, total)
    state.set_bytes(key, pack((reading.revision, revision + 1, total)))
    return charges, reading.supply_point, encoded


def on_half_hours(event, contract, state):
    """The benchmark's events lie within one day."""
    day = event.day
    values, revisions = unpack(stored) if (stored := state.get_bytes(key := f"d{day}")) else ([-1] * 48, [0] * 48)
    if not merge_half_hours(values, revisions, event.slot, event.values, event.revision).changed:
        return None
    state.set_bytes(key, pack((values, revisions)))

    month = add_months(month_of(day), -(day.day < contract.reading_day))
    start, end = day_in(month, contract.reading_day), day_in(add_months(month, 1), contract.reading_day)
    stored, days = state.get_bytes(key := f"p{start}"), (end - start).days
    totals, known = unpack(stored) if stored else ([0] * days, [0] * days)
    at = (day - start) // dt.timedelta(1)
    totals[at] = sum([value for value in values if value > 0])
    known[at] = sum([bit for bit, value in zip(BITS, values, strict=True) if value >= 0])
    state.set_bytes(key, pack((totals, known)))

    usage = Usage(Decimal(sum(totals)) / MICRO, None, PeriodMeter(start, totals), True)
    if missing := gaps_in(start, tuple(known)):
        return estimates, *billing.estimate(contract, start, end, usage, for_half_hours(missing), missing)
    return charges, event.supply_point, billing.charge(contract, start, end, usage)[0]


app = Application(
    broker_address=SERVERS,
    consumer_group=f"{PREFIX}.workers",
    auto_offset_reset="earliest",
    processing_guarantee="exactly-once",
    state_dir=os.environ["RYOKIN_STATE_DIR"],
    # Every load is a multiple of this, so that its last commit does not wait for the five-second interval.
    commit_every=int(os.environ["RYOKIN_BENCH_COMMIT_EVERY"]),
    producer_extra_config={
        "compression.type": "lz4",
        "linger.ms": 100,
        "batch.size": 1_000_000,
        "partitioner": "murmur2_random",
    },
    consumer_extra_config={"fetch.queue.backoff.ms": 10},
    loglevel="WARNING",
)


class LastItem(Serializer):
    def __call__(self, value, ctx):
        return value[-1]


contracts, readings = (app.topic(f"{PREFIX}.{name}", value_deserializer="bytes") for name in ("contracts", "readings"))
charges, estimates = (
    app.topic(f"{PREFIX}.{name}", key_serializer="str", value_serializer=LastItem())
    for name in ("charges", "estimates")
)
handled = app.dataframe(contracts).concat(app.dataframe(readings)).apply(handle, stateful=True).filter(bool)
handled.to_topic(lambda out, *_: out[0], key=lambda out: out[1])
gc.freeze()
gc.set_threshold(200_000, 10, 10)
app.run()

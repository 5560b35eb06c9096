"""The charges for days up to a month's end that came too late for that month's books."""

import datetime as dt
from collections.abc import Iterable
from decimal import Decimal
from itertools import groupby
from typing import Literal

import msgspec
from aiokafka import TopicPartition
from msgspec import Struct

from contracts_schema import Charge, role_of, tax_of
from contracts_schema.months import add_months, day_in
from worker.ledger import Store
from worker.ledger.model.bookings import contained_tax
from worker.streaming.kafka.cluster import OPEN_TRANSACTION_SECONDS, Cluster
from worker.streaming.topics.provision import partitions_of

_NOT_FOR_USE = ("adjustment", "cancellation_fee")


class LaterCharge(Struct, array_like=True, gc=False):
    """One revision of a bill. `total` and `tax_included` leave out its adjustments and any cancellation fee."""

    start: dt.date
    end: dt.date
    customer_id: str
    plan: str
    kwh: int
    total: int
    tax_included: int
    stands: bool
    follows_charge: bool
    """This is true where an earlier revision stood until this one."""


class _ChargeDates(Struct, gc=False):
    type: Literal["charge"]
    start: dt.date
    end: dt.date
    bill_month: str
    posting_month: str | None = None


_decode_dates, _decode_charge = msgspec.json.Decoder(_ChargeDates).decode, msgspec.json.Decoder(Charge).decode
_pack, _unpack = msgspec.msgpack.Encoder().encode, msgspec.msgpack.Decoder(LaterCharge).decode


class LaterCharges:
    """The charges that were posted after a month, of the periods that began by its end. They are kept in `store`."""

    def __init__(self, month: str, store: Store) -> None:
        self._month, self._end, self._store = month, day_in(add_months(month, 1), 1), store
        self._positions: dict[TopicPartition, int] = {}

    async def catch_up(self, cluster: Cluster) -> None:
        """Read what has been published since the last call."""
        partitions = [TopicPartition(cluster.topics["charges"], n) for n in await partitions_of(cluster, "charges")]
        starts = self._positions or await cluster.offsets(partitions, "first")
        ends = await cluster.offsets(partitions, "end")
        async for _, records, _ in cluster.read(ends, starts, patience=OPEN_TRANSACTION_SECONDS):
            self.take([record.value for record in records])
        self._positions = ends

    def take(self, texts: Iterable[bytes | None]) -> None:
        charges = [charge for text in texts if (charge := self._if_later(text or b""))]
        self._store.write({f"{x.bill_id}/{x.revision:012}".encode(): _pack(_for_use(x)) for x in charges})

    def of(self, supply_point: str) -> dict[dt.date, list[LaterCharge]]:
        """Return each bill's later revisions in order, by its start."""
        charges = (_unpack(value) for _, value in self._store.scan(f"{supply_point}/".encode()))
        return {start: list(revisions) for start, revisions in groupby(charges, lambda charge: charge.start)}

    def _if_later(self, text: bytes) -> Charge | None:
        try:
            dates = _decode_dates(text)
            is_later = (dates.posting_month or dates.bill_month) > self._month
            return _decode_charge(text) if is_later and dates.start < min(dates.end, self._end) else None
        except (ValueError, msgspec.DecodeError):
            return None  # The audit reports a record that is no charge.


def _for_use(charge: Charge) -> LaterCharge:
    percent, total, tax = charge.basis.tax_percent or Decimal(0), charge.total, charge.tax_included
    if others := [line for line in charge.lines if role_of(line) in _NOT_FOR_USE]:
        added = sum([line.amount for line in others if tax_of(line) == "excluded"]) * percent / 100
        total -= int(sum([line.amount for line in others]) + added)
        tax = contained_tax(total, percent)
    stands = charge.reason != "withdrawn"
    follows_charge = charge.delta != charge.total or not stands
    names = charge.start, charge.end, charge.customer_id, charge.plan
    return LaterCharge(*names, charge.kwh, total, tax, stands, follows_charge)

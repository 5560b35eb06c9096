"""Booking charges: each `charge_id` once, with the running totals moved from a bill's last revision to its new one."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Sequence
from decimal import Decimal, localcontext
from itertools import islice
from typing import NamedTuple

import cramjam
import msgspec
from sqlalchemy import Connection, func, select

from contracts_schema import Charge, posting_month_of
from contracts_schema.lines import tax_of
from worker.operations.corrections.changes import decode_charge
from worker.serve.view.database import among, key_of, search_key_of, upsert
from worker.serve.view.posting_months import move_posting_totals
from worker.serve.view.tables import bills, blocks, former_customers, totals
from worker.serve.view.totals import Sums, decode_sums

Place = tuple[int, int, int]
"""A revision, its block, and its place in that."""

_BLOCK = 32
"""The charges in a block. Larger blocks pack little better, and a look-up unpacks a whole block for each charge."""
decode_places = msgspec.json.Decoder(list[Place]).decode
_unpack = msgspec.msgpack.Decoder(list[bytes]).decode


class _ViewedBill(NamedTuple):
    """`revisions` and `places` are both in order of revision."""

    number: int
    revisions: list[Charge]
    places: list[Place]

    @property
    def latest(self) -> Charge:
        return self.revisions[-1]

    @property
    def deltas(self) -> int:
        return sum([charge.delta for charge in self.revisions])

    def with_charge(self, charge: Charge, place: Place) -> "_ViewedBill | None":
        """Return the bill with one more charge, or None if that is a copy which does not count.

        As in the export, the copy that counts is the one with the earliest posting month.
        """
        first = last = bisect_left(self.places, (charge.revision,))
        if first < len(self.places) and self.revisions[first].revision == charge.revision:
            if posting_month_of(self.revisions[first]) <= posting_month_of(charge):
                return None
            last += 1
        revisions = [*self.revisions[:first], charge, *self.revisions[last:]]
        return _ViewedBill(self.number, revisions, [*self.places[:first], place, *self.places[last:]])


def charges_at(connection: Connection, places: Collection[Place]) -> list[Charge]:
    if not places:
        return []
    found = connection.execute(select(blocks).where(among(connection, blocks.c.number, {at[1] for at in places})))
    opened = {number: _unpack(bytes(cramjam.zstd.decompress(body))) for number, body in found}
    return [decode_charge(opened[block][place]) for _, block, place in places]


def book_charges(connection: Connection, arrivals: Sequence[tuple[Charge, bytes]]) -> None:
    """Store charges in any order, since after a repartition a bill's revisions may be on different partitions."""
    known = _known(connection, {charge.bill_id for charge, _ in arrivals})
    number: int = connection.scalar(select(func.max(bills.c.number))) or 0
    first_block: int = (connection.scalar(select(func.max(blocks.c.number))) or 0) + 1
    before, changed, kept = dict(known), dict[str, _ViewedBill](), list[bytes]()
    for charge, value in arrivals:
        place = (charge.revision, first_block + len(kept) // _BLOCK, len(kept) % _BLOCK)
        if (bill := known.get(charge.bill_id)) is None:
            bill = _ViewedBill(number := number + 1, [charge], [place])
        elif (bill := bill.with_charge(charge, place)) is None:
            continue
        known[charge.bill_id] = changed[charge.bill_id] = bill
        kept.append(value)
    if not kept:
        return
    packed = [
        (first_block + at // _BLOCK, bytes(cramjam.zstd.compress(msgspec.msgpack.encode(kept[at : at + _BLOCK]), 1)))
        for at in range(0, len(kept), _BLOCK)
    ]
    connection.execute(blocks.insert().values(packed))
    upsert(connection, bills, [_row_of(bill) for bill in changed.values()])
    upsert(connection, former_customers, {row for bill in changed.values() for row in _former_customers_of(bill)})
    old, new = [before[name] for name in changed if name in before], changed.values()
    _move_totals(connection, old, new)
    move_posting_totals(connection, [bill.revisions for bill in old], [bill.revisions for bill in new])


def _row_of(bill: _ViewedBill) -> tuple[object, ...]:
    last, places = bill.latest, msgspec.json.encode(bill.places).decode()
    customer = key_of(last.customer_id), search_key_of(last.customer_id)
    return bill.number, last.bill_id, *customer, key_of(last.plan), last.bill_month, bill.deltas, places


def _former_customers_of(bill: _ViewedBill) -> list[tuple[str, str]]:
    now = bill.latest.customer_id
    return [(search_key_of(own.customer_id), own.bill_id) for own in bill.revisions if own.customer_id != now]


def _known(connection: Connection, bill_ids: Collection[str]) -> dict[str, _ViewedBill]:
    query = select(bills.c.bill_id, bills.c.number, bills.c.revisions)
    rows = connection.execute(query.where(among(connection, bills.c.bill_id, bill_ids))).all()
    places = [decode_places(row.revisions) for row in rows]
    charges = iter(charges_at(connection, [place for own in places for place in own]))
    return {
        row.bill_id: _ViewedBill(row.number, list(islice(charges, len(own))), own)
        for row, own in zip(rows, places, strict=True)
    }


def _move_totals(connection: Connection, old: Collection[_ViewedBill], new: Collection[_ViewedBill]) -> None:
    months = {bill.latest.bill_month for side in (old, new) for bill in side}
    stored = connection.execute(select(totals).where(among(connection, totals.c.bill_month, months)))
    sums = defaultdict(Sums, {(month, plan): decode_sums(body) for month, plan, body in stored})
    with localcontext(prec=60):
        for sign, side in ((-1, old), (1, new)):
            groups = defaultdict[tuple[str, str], list[_ViewedBill]](list)
            for bill in side:
                groups[bill.latest.bill_month, bill.latest.plan].append(bill)
            for (month, plan), own in groups.items():
                sums[month, key_of(plan)].add(_sums_of(own), sign)
    upsert(connection, totals, [(*key, msgspec.json.encode(own).decode()) for key, own in sums.items()])


def _sums_of(group: Collection[_ViewedBill]) -> Sums:
    sums, lines, taxed, tax = Sums(), *(defaultdict[str, Decimal](Decimal) for _ in range(3))
    for bill in group:
        charge = bill.latest
        sums.charges += len(bill.places)
        sums.deltas += bill.deltas
        if charge.reason == "withdrawn":
            continue
        if charge.purchase:
            sums.purchase_bills += 1
            sums.purchased_kwh += charge.kwh
            sums.purchases += charge.total
            continue
        sums.bills += 1
        sums.kwh += charge.kwh
        sums.total += charge.total
        sums.tax_included += charge.tax_included
        rate = str(charge.basis.tax_percent)
        taxed[rate] += charge.total
        tax[rate] += charge.tax_included
        for line in charge.lines:
            lines[line.code] += line.amount
            if tax_of(line) == "none":
                taxed[rate] -= line.amount
    sums.lines, sums.taxed, sums.tax = lines, taxed, tax
    return sums

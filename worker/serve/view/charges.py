"""Booking charges: each `charge_id` once, with the running totals moved from a bill's last revision to its new one."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from decimal import Decimal, localcontext
from typing import NamedTuple

import cramjam
import msgspec
from sqlalchemy import Connection, func, select

from contracts_schema import Charge
from contracts_schema.lines import tax_of
from worker.operations.corrections.changes import decode_charge
from worker.serve.view.database import among, key_of, upsert
from worker.serve.view.tables import bills, blocks, totals
from worker.serve.view.totals import Sums, decode_sums

Place = tuple[int, int, int]
"""A revision, its block, and its place in that."""

_BLOCK = 32
"""The charges in a block. Larger blocks pack little better, and a look-up unpacks a whole block for each charge."""
decode_places = msgspec.json.Decoder(list[Place]).decode
_unpack = msgspec.msgpack.Decoder(list[bytes]).decode


class _ViewedBill(NamedTuple):
    number: int
    latest: Charge
    deltas: int
    places: list[Place]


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
            bill = _ViewedBill(number := number + 1, charge, charge.delta, [place])
        elif any(revision == charge.revision for revision, _, _ in bill.places):
            continue
        else:
            latest = charge if charge.revision > bill.latest.revision else bill.latest
            bill = _ViewedBill(bill.number, latest, bill.deltas + charge.delta, sorted([*bill.places, place]))
        known[charge.bill_id] = changed[charge.bill_id] = bill
        kept.append(value)
    if not kept:
        return
    packed = [
        (first_block + at // _BLOCK, bytes(cramjam.zstd.compress(msgspec.msgpack.encode(kept[at : at + _BLOCK]), 1)))
        for at in range(0, len(kept), _BLOCK)
    ]
    connection.execute(blocks.insert().values(packed))
    rows = [
        (n, c.bill_id, key_of(c.customer_id), key_of(c.plan), c.bill_month, deltas, msgspec.json.encode(at).decode())
        for n, c, deltas, at in changed.values()
    ]
    upsert(connection, bills, rows)
    _move_totals(connection, [before[name] for name in changed if name in before], changed.values())


def _known(connection: Connection, bill_ids: Collection[str]) -> dict[str, _ViewedBill]:
    query = select(bills.c.number, bills.c.deltas, bills.c.revisions)
    rows = connection.execute(query.where(among(connection, bills.c.bill_id, bill_ids))).all()
    places = [decode_places(row.revisions) for row in rows]
    latest = charges_at(connection, [own[-1] for own in places])
    return {
        charge.bill_id: _ViewedBill(row.number, charge, row.deltas, own)
        for row, own, charge in zip(rows, places, latest, strict=True)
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
    for _, charge, deltas, places in group:
        sums.charges += len(places)
        sums.deltas += deltas
        if charge.reason == "withdrawn":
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

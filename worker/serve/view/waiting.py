"""Booking what has not become a charge: estimates with their queues, and dead letters."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import msgspec
from sqlalchemy import Connection, Table, func, select

from contracts_schema import Charge, DeadLetter, Estimate
from worker.ledger import Dismissal
from worker.operations.bills.doubted_prices import checks_of_its_own, price_doubts
from worker.operations.bills.holds import hold_of
from worker.serve.view.database import among, key_of, search_key_of, upsert
from worker.serve.view.tables import estimates, letters, queues, shadowed, waits
from worker.streaming.questions.messages import RefusedInput

decode_estimate = msgspec.json.Decoder(Estimate).decode
decode_letter = msgspec.json.Decoder(DeadLetter).decode
decode_dismissal = msgspec.json.Decoder(Dismissal).decode


class EstimateRecord(NamedTuple):
    """`estimate` and `body` are None in a tombstone."""

    bill_id: str
    part: int
    stamp: int
    estimate: Estimate | None
    body: str | None


def book_estimates(connection: Connection, arrivals: Sequence[EstimateRecord]) -> None:
    """A record replaces only the estimate from its own partition, since each partition is read and compacted alone.

    While a moved bill has an estimate on two partitions, the one with the later timestamp is shown.
    """
    bill_ids = {record.bill_id for record in arrivals}
    on_partitions: dict[str, dict[int, EstimateRecord]] = {bill_id: {} for bill_id in bill_ids}
    old = _take_out(connection, estimates, bill_ids)
    for record in (*_take_out(connection, shadowed, bill_ids), *old, *arrivals):
        on_partitions[record.bill_id][record.part] = record
    shown, hidden = list[EstimateRecord](), list[EstimateRecord]()
    for records in on_partitions.values():
        standing = sorted((own for own in records.values() if own.estimate), key=lambda own: (own.stamp, own.part))
        shown += standing[-1:]
        hidden += standing[:-1]
    rows = [(name, *_searched_by(own), part, stamp, body) for name, part, stamp, own, body in shown if own]
    upsert(connection, estimates, rows)
    upsert(connection, shadowed, [(own.bill_id, own.part, own.stamp, own.body) for own in hidden])
    _move_queues(connection, *([own.estimate for own in side if own.estimate] for side in (old, shown)))


def _searched_by(estimate: Estimate) -> tuple[str | None, ...]:
    customer, plan = estimate.customer_id, estimate.plan
    return customer and search_key_of(customer), plan and key_of(plan), key_of(likely_month_of(estimate))


def likely_month_of(bill: Charge | Estimate) -> str:
    """Return the bill month, or for a bill whose contract has not come, the month in which its period ends."""
    return bill.bill_month or f"{bill.end:%Y-%m}"


def _take_out(connection: Connection, table: Table, bill_ids: Collection[str]) -> list[EstimateRecord]:
    """Delete these bills' rows, and return the estimates that they held."""
    chosen = among(connection, table.c.bill_id, bill_ids)
    if rows := connection.execute(select(table).where(chosen)).all():
        connection.execute(table.delete().where(chosen))
    return [EstimateRecord(r.bill_id, r.part, r.stamp, decode_estimate(r.body), r.body) for r in rows]


def _move_queues(connection: Connection, old: Sequence[Estimate], new: Sequence[Estimate]) -> None:
    counts = {queue: [bills, yen] for queue, bills, yen in connection.execute(select(queues))}
    places, of_old = [], among(connection, waits.c.bill_id, [own.bill_id for own in old])
    for sign, side in ((-1, old), (1, new)):
        for estimate in side:
            for queue, at_stake in _queues_of(estimate):
                count = counts.setdefault(queue, [0, 0])
                count[0] += sign
                count[1] += sign * at_stake
                if sign > 0:
                    places.append((queue, -abs(at_stake), estimate.bill_id))
    connection.execute(waits.delete().where(of_old))
    upsert(connection, waits, places)
    upsert(connection, queues, [(queue, *count) for queue, count in counts.items()])


def _queues_of(estimate: Estimate) -> Iterator[tuple[str, int]]:
    if hold := hold_of(estimate):
        for queue in {"held", *(f"held/{key_of(check)}" for check in hold.check_ids)}:
            yield queue, hold.at_stake or 0
        for price in price_doubts(hold):
            yield key_of(f"price/{price}"), hold.at_stake or 0
        if not checks_of_its_own(hold):
            yield "held_by_prices", hold.at_stake or 0
    if kinds := {wait.kind for wait in estimate.waiting_for if not wait.check}:
        for queue in ("waiting", *(f"waiting/{kind}" for kind in kinds)):
            yield queue, 0


def last_letter(connection: Connection) -> int:
    return connection.scalar(select(func.max(letters.c.number))) or 0


def book_letters(connection: Connection, arrivals: Sequence[tuple[DeadLetter, bytes]]) -> None:
    """Store dead letters. One that was redriven and refused for another cause replaces the earlier one of its ID."""
    rows = {
        key_of(letter.id or ""): (number, key_of(letter.code), 1, value.decode(), None)
        for number, (letter, value) in enumerate(arrivals, last_letter(connection) + 1)
    }
    upsert(connection, letters, [(name, *row) for name, row in rows.items()])


def mark_letters(connection: Connection, refused: Mapping[str, RefusedInput], up_to: int) -> None:
    """Mark each dead letter as open, dismissed or taken in, given all that the workers have not taken in.

    `up_to` was the last letter before the workers were asked; they could not have known of later ones.
    """
    not_taken_in = (letters.c.is_open == 1) | letters.c.dismissal.is_not(None)
    query = select(letters.c.id, letters.c.is_open).where(not_taken_in, letters.c.number <= up_to)
    was_open = {name: bool(is_open) for name, is_open in connection.execute(query)}
    taken_in = among(connection, letters.c.id, was_open.keys() - refused.keys())
    connection.execute(letters.update().where(taken_in).values(is_open=0, dismissal=None))
    # A letter that is marked as dismissed stays so, since this answer may be from just before its dismissal.
    unmarked = among(connection, letters.c.id, refused.keys() - was_open.keys())
    connection.execute(letters.update().where(unmarked, letters.c.dismissal.is_(None)).values(is_open=1))
    dismissed = defaultdict[Dismissal, list[str]](list)
    for name, letter in refused.items():
        if letter.dismissal and was_open.get(name, True):
            dismissed[letter.dismissal].append(name)
    for dismissal, ids in dismissed.items():
        mark_dismissed(connection, ids, dismissal, up_to)


def mark_dismissed(connection: Connection, ids: Collection[str], dismissal: Dismissal, up_to: int) -> None:
    chosen = letters.update().where(among(connection, letters.c.id, ids), letters.c.number <= up_to)
    connection.execute(chosen.values(is_open=0, dismissal=msgspec.json.encode(dismissal).decode()))

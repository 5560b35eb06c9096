"""Look-ups. Each costs what its answer costs: it follows an index, and pages by key."""

import base64
import datetime as dt
from typing import Generic, Literal, NamedTuple, TypeVar

import msgspec
from msgspec import Struct
from sqlalchemy import ColumnElement, Connection, func, literal, select, tuple_

from contracts_schema import JST, Charge, DeadLetter, Estimate
from contracts_schema.months import month_of
from contracts_schema.wording import Message, shown
from worker.failure import UsageError
from worker.ledger import Dismissal
from worker.operations.bills.doubted_prices import DoubtedPrice, doubted_price, largest_first, price_doubts
from worker.operations.bills.holds import Hold, hold_of
from worker.serve.view.charges import charges_at, decode_places
from worker.serve.view.database import between, key_of, search_key_of
from worker.serve.view.tables import bills, estimates, letters, queues, view, waits
from worker.serve.view.waiting import decode_dismissal, decode_estimate, decode_letter

_Item = TypeVar("_Item")
_MOST_CHARTED = 600
_STALE = dt.timedelta(seconds=30)
_MOST_LETTER_BYTES = 8 * 1024 * 1024
"""The size limit of a page of dead letters, each of which may have megabytes. A page always has at least one."""


class Freshness(Struct):
    """All that was committed on Kafka at `as_of` is in the view. `behind` is how many offsets it lacked when it last
    looked. Both are null until a new view knows them."""

    as_of: dt.datetime | None
    behind: int | None


class Page(Struct, Generic[_Item]):
    items: list[_Item]
    next_cursor: str | None


class BillFilter(NamedTuple):
    customer_id: str | None = None
    supply_point: str | None = None
    bill_month: str | None = None
    plan: str | None = None


class ListedLetter(Struct):
    """It is open until its input has been taken in, or until it has a `dismissal`."""

    is_open: bool
    dead_letter: DeadLetter
    dismissal: Dismissal | None = None


class Queue(NamedTuple):
    bills: int = 0
    yen: int = 0


class MonthGaps(NamedTuple):
    """What a month's totals may still lack. `not_final` counts its bills that are waiting or held."""

    freshness: Freshness
    is_view_behind: bool
    not_final: int
    is_under_way: bool

    @property
    def is_partial(self) -> bool:
        return self.is_view_behind or bool(self.not_final) or self.is_under_way


def time_of(milliseconds: int) -> dt.datetime:
    return dt.datetime.fromtimestamp(0, JST) + dt.timedelta(milliseconds=milliseconds)


def freshness(connection: Connection) -> Freshness:
    as_of, behind = connection.execute(select(view.c.as_of, view.c.behind)).one()
    return Freshness(time_of(as_of) if as_of else None, behind)


def is_stale(fresh: Freshness) -> bool:
    return not fresh.as_of or dt.datetime.now(JST) - fresh.as_of > _STALE


def find_bills(connection: Connection, wanted: BillFilter, cursor: str | None, limit: int) -> Page[Charge]:
    """Return each bill's latest charge: by bill ID for a customer or supply point, otherwise as they arrived."""
    number, after = place_in(connection, cursor)
    few = _of_customer_or_point(wanted)
    query = select(bills.c.number, bills.c.bill_id, bills.c.revisions).where(*few)
    for column, value in ((bills.c.bill_month, wanted.bill_month), (bills.c.plan, wanted.plan)):
        if value:  # As an expression it has no index, so the planner cannot take a month's for a customer's.
            query = query.where((column + "" if few else column) == key_of(value))
    order, last = (bills.c.bill_id + "", after) if few else (bills.c.number, number)
    rows = connection.execute(query.where(order > last).order_by(order).limit(limit + 1)).all()
    found = charges_at(connection, [decode_places(row.revisions)[-1] for row in rows[:limit]])
    return Page(found, cursor_at(connection, *rows[limit - 1][:2]) if len(rows) > limit else None)


def bills_between(connection: Connection, whose: BillFilter, first_month: str, last_month: str) -> list[Charge] | None:
    """The latest charges of a customer or supply point in these bill months, or None if they are too many."""
    query = select(bills.c.revisions).where(*_of_customer_or_point(whose)).limit(_MOST_CHARTED + 1)
    found = connection.scalars(query.where(between(bills.c.bill_month + "", first_month, last_month))).all()
    return charges_at(connection, [decode_places(own)[-1] for own in found]) if len(found) <= _MOST_CHARTED else None


def gaps_in(connection: Connection, month: str) -> MonthGaps:
    fresh, this_month = freshness(connection), month_of(dt.datetime.now(JST).date())
    not_final = connection.scalar(select(func.count()).where(estimates.c.bill_month == month)) or 0
    return MonthGaps(fresh, is_stale(fresh), not_final, month >= this_month)


def revisions_of(connection: Connection, bill_id: str, most: int | None = None) -> list[Charge]:
    """Return a bill's revisions in order, or only the `most` latest of them."""
    places = connection.scalar(select(bills.c.revisions).where(bills.c.bill_id == bill_id))
    return charges_at(connection, decode_places(places)[-most if most else 0 :]) if places else []


def estimate_of(connection: Connection, bill_id: str) -> Estimate | None:
    body = connection.scalar(select(estimates.c.body).where(estimates.c.bill_id == bill_id))
    return decode_estimate(body) if body else None


def queue_sizes(connection: Connection) -> dict[str, Queue]:
    rows = connection.execute(select(queues).where(queues.c.bills > 0).order_by(queues.c.bills.desc(), queues.c.queue))
    return {queue: Queue(count, yen) for queue, count, yen in rows}


def held_bills(connection: Connection, check: str | None, cursor: str | None, limit: int) -> Page[Hold]:
    """Return a page of the held bills, or of those that one check holds, with the most yen at stake first."""
    page = in_queue(connection, f"held/{check}" if check else "held", cursor, limit)
    return Page([hold for hold in map(hold_of, page.items) if hold], page.next_cursor)


def bills_held_singly(connection: Connection, check: str | None, cursor: str | None, limit: int) -> Page[Hold]:
    """Return a page like that of `held_bills`, without the bills that nothing but prices holds."""
    page = in_queue(connection, f"held/{check}" if check else "held", cursor, limit, not_in="held_by_prices")
    return Page([hold for hold in map(hold_of, page.items) if hold], page.next_cursor)


def bills_held_by(connection: Connection, price: str, cursor: str | None, limit: int) -> Page[Hold]:
    """Return a page of the bills that one doubted price holds, with the most yen at stake first."""
    page = in_queue(connection, f"price/{price}", cursor, limit)
    return Page([hold for hold in map(hold_of, page.items) if hold], page.next_cursor)


def doubted_prices(connection: Connection, check: str | None) -> list[DoubtedPrice]:
    """Return every price that holds bills, or those that one check doubts, with the most yen at stake first."""
    prices = []
    for queue, size in queue_sizes(connection).items():
        if queue.startswith("price/"):
            for hold in bills_held_by(connection, price := queue.removeprefix("price/"), None, 1).items:
                prices += [doubted_price(name, hold, *size) for name in price_doubts(hold) if key_of(name) == price]
    return largest_first(price for price in prices if not check or price.check == check)


def waiting_bills(connection: Connection, kind: str | None, cursor: str | None, limit: int) -> Page[Estimate]:
    """Return a page of the bills that wait for any input, or for one kind of it, in the order of their IDs."""
    return in_queue(connection, f"waiting/{kind}" if kind else "waiting", cursor, limit)


def in_queue(
    connection: Connection, queue: str, cursor: str | None, limit: int, *, not_in: str | None = None
) -> Page[Estimate]:
    query = select(waits.c.rank, waits.c.bill_id, estimates.c.body).where(waits.c.queue == key_of(queue))
    query = query.join_from(waits, estimates, waits.c.bill_id == estimates.c.bill_id)
    if not_in:
        other = waits.alias()
        same_place = other.c.queue == not_in, other.c.rank == waits.c.rank, other.c.bill_id == waits.c.bill_id
        query = query.where(~select(other.c.bill_id).where(*same_place).exists())
    if cursor:
        query = query.where(tuple_(waits.c.rank, waits.c.bill_id) > tuple_(*map(literal, place_in(connection, cursor))))
    rows = connection.execute(query.order_by(waits.c.rank, waits.c.bill_id).limit(limit + 1)).all()
    found = [decode_estimate(row.body) for row in rows[:limit]]
    return Page(found, cursor_at(connection, *rows[limit - 1][:2]) if len(rows) > limit else None)


def find_letters(
    connection: Connection,
    code: str | None,
    cursor: str | None,
    limit: int,
    which: Literal["open", "dismissed", "all"] = "open",
) -> Page[ListedLetter]:
    """Return a page of dead letters, newest first."""
    query = select(letters.c.number, func.length(letters.c.body)).order_by(letters.c.number.desc())
    if which != "all":
        query = query.where(letters.c.is_open == 1 if which == "open" else letters.c.dismissal.is_not(None))
    if code:
        query = query.where(letters.c.code == key_of(code))
    if cursor:
        query = query.where(letters.c.number < place_in(connection, cursor)[0])
    rows, numbers, size = connection.execute(query.limit(limit + 1)).all(), list[int](), 0
    for number, length in rows[:limit]:
        if (size := size + length) > _MOST_LETTER_BYTES and numbers:
            break
        numbers.append(number)
    chosen = select(letters).where(letters.c.number.in_(numbers)).order_by(letters.c.number.desc())
    found = [
        ListedLetter(bool(row.is_open), decode_letter(row.body), row.dismissal and decode_dismissal(row.dismissal))
        for row in connection.execute(chosen)
    ]
    return Page(found, cursor_at(connection, numbers[-1], "") if len(rows) > len(numbers) else None)


def open_letter_counts(connection: Connection) -> dict[str, int]:
    query = select(letters.c.code, func.count()).where(letters.c.is_open == 1).group_by(letters.c.code)
    return dict(connection.execute(query.order_by(letters.c.code)).all())


def _of_customer_or_point(wanted: BillFilter) -> list[ColumnElement[bool]]:
    found = []
    if customer := wanted.customer_id:
        found += [bills.c.search_key == search_key_of(customer), bills.c.customer == key_of(customer)]
    if point := wanted.supply_point:
        found.append(between(bills.c.bill_id, f"{point}/", f"{point}/:"))
    return found


def cursor_at(connection: Connection, number: int, bill_id: str) -> str:
    packed = msgspec.json.encode([connection.scalar(select(view.c.generation)), number, bill_id])
    return base64.urlsafe_b64encode(packed).decode().rstrip("=")


def place_in(connection: Connection, cursor: str | None) -> tuple[int, str]:
    if not cursor:
        return 0, ""
    try:
        packed = base64.urlsafe_b64decode(f"{cursor}==")
        generation, number, bill_id = msgspec.json.decode(packed, type=tuple[str, int, str])
    except (ValueError, msgspec.DecodeError):
        generation, number, bill_id = "", 0, ""
    if generation != connection.scalar(select(view.c.generation)) or abs(number) >= 2**63:
        raise UsageError(Message("cursor.other_view", value=shown(cursor)))
    return number, key_of(bill_id)

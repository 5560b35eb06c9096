"""Finding bills by what a caller says: a customer's ID, a supply point or a bill's ID, whole or only its start."""

import re
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Select, Table, func, literal, select, tuple_, union, union_all

from contracts_schema import Charge, Estimate
from worker.serve.view.charges import charges_at, decode_places
from worker.serve.view.database import among, between, key_of, search_key_of
from worker.serve.view.queries import Page, cursor_at, place_in, revisions_of
from worker.serve.view.tables import bills, estimates, former_customers
from worker.serve.view.waiting import decode_estimate, likely_month_of

MOST_SORTED = 20_000
"""The start of an ID may fit this many bills. No index has them by date, so they are sorted for each page."""
_LAST_CHARACTER = "\U0010ffff"
_START_OF_BILL_ID = re.compile(r"([0-9]{1,22})|([0-9]{22}/)([0-9]{0,4})([0-9]{0,2})([0-9]{0,2})(?:/[0-9]*)?")
_POINT_LENGTH, _BILL_ID_LENGTH = 22, 33


class Search(NamedTuple):
    """What to look for. The text must be a whole ID, unless `by_start` lets it be the start of one."""

    text: str
    by_start: bool = False
    bill_month: str = ""
    plan: str = ""

    @property
    def keys(self) -> tuple[str, str]:
        """The first and the last search key of the customers that are meant."""
        key = search_key_of(self.text)
        return key, key + _LAST_CHARACTER * self.by_start

    @property
    def bill_ids(self) -> tuple[str, str] | None:
        """The first and the last of the bill IDs that are meant, if the text could be part of one."""
        if not (found := _START_OF_BILL_ID.fullmatch(search_key_of(self.text))):
            return None
        start = found[1] or found[2] + "-".join(filter(None, found.groups()[2:]))
        return (start, f"{start}:") if self.by_start or len(start) >= _POINT_LENGTH else None

    @property
    def bill_id(self) -> str | None:
        """The bill's ID, if the text is the whole ID of a bill or a charge."""
        return ids[0] if (ids := self.bill_ids) and len(ids[0]) == _BILL_ID_LENGTH else None

    def fits(self, bill: Charge | Estimate) -> bool:
        (first, last), ids = self.keys, self.bill_ids
        return first <= search_key_of(bill.customer_id or "") <= last or bool(ids and ids[0] <= bill.bill_id <= ids[1])

    def lets_through(self, bill: Charge | Estimate) -> bool:
        return self.bill_month in ("", likely_month_of(bill)) and self.plan in ("", bill.plan)


def count_matches(connection: Connection, search: Search, most: int) -> int:
    """Count what the text fits in any month and plan, and stop at `most`."""
    found = union_all(*_matches(search._replace(bill_month="", plan=""))).limit(most).subquery()
    return connection.scalar(select(func.count()).select_from(found)) or 0


def search_bills(connection: Connection, search: Search, cursor: str | None, limit: int) -> Page[Charge | Estimate]:
    """Return a page of bills, the latest period first. A held correction comes just before the charge that stands.

    Of a bill that has become another customer's, a former customer is shown the last charge that was their own.
    """
    found = union(*_matches(search)).subquery()
    order = func.substr(found.c.bill_id, _POINT_LENGTH + 2), found.c.bill_id
    query = select(found.c.bill_id).order_by(*(own.desc() for own in order)).limit(limit + 1)
    if cursor:
        last = place_in(connection, cursor)[1]
        query = query.where(tuple_(*order) < tuple_(literal(last[_POINT_LENGTH + 1 :]), literal(last)))
    bill_ids = connection.scalars(query).all()
    shown: dict[str, list[Charge | Estimate]] = {bill_id: [] for bill_id in bill_ids[:limit]}
    for body in connection.scalars(select(estimates.c.body).where(among(connection, estimates.c.bill_id, shown))):
        if search.fits(estimate := decode_estimate(body)) and search.lets_through(estimate):
            shown[estimate.bill_id].append(estimate)
    places = connection.scalars(select(bills.c.revisions).where(among(connection, bills.c.bill_id, shown)))
    for charge in filter(search.lets_through, charges_at(connection, [decode_places(own)[-1] for own in places])):
        revisions = [charge] if search.fits(charge) else revisions_of(connection, charge.bill_id)
        shown[charge.bill_id] += [own for own in revisions if search.fits(own)][-1:]
    after = cursor_at(connection, 0, bill_ids[limit - 1]) if len(bill_ids) > limit else None
    return Page([bill for own in shown.values() for bill in own], after)


def latest_bills(connection: Connection, search: Search, cursor: str | None, limit: int) -> Page[Charge | Estimate]:
    """Return a page of the charged bills of a month and a plan, whatever the text, the last to arrive first."""
    query = select(bills.c.number, bills.c.revisions).order_by(bills.c.number.desc()).limit(limit + 1)
    for column, value in ((bills.c.bill_month, search.bill_month), (bills.c.plan, search.plan)):
        query = query.where(column == key_of(value)) if value else query
    if cursor:
        query = query.where(bills.c.number < place_in(connection, cursor)[0])
    rows = connection.execute(query).all()
    found = charges_at(connection, [decode_places(row.revisions)[-1] for row in rows[:limit]])
    return Page([*found], cursor_at(connection, rows[limit - 1].number, "") if len(rows) > limit else None)


def _matches(search: Search) -> list[Select[Any]]:
    """Return the queries for the IDs of the bills that are meant. Each reads one range of one index."""
    former = select(former_customers.c.bill_id).where(between(former_customers.c.search_key, *search.keys))
    if filters := _filters(bills, search):
        former = former.join(bills, bills.c.bill_id == former_customers.c.bill_id).where(*filters)
    queries = [former]
    for table in (bills, estimates):
        own = select(table.c.bill_id).where(*_filters(table, search))
        queries.append(own.where(between(table.c.search_key, *search.keys)))
        if search.bill_ids:
            queries.append(own.where(between(table.c.bill_id, *search.bill_ids)))
    return queries


def _filters(table: Table, search: Search) -> list[ColumnElement[bool]]:
    """As expressions the month and the plan have no index, so the planner cannot take theirs for the text's."""
    wanted = (table.c.bill_month, search.bill_month), (table.c.plan, search.plan)
    return [column + "" == key_of(value) for column, value in wanted if value]

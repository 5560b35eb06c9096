"""The control totals of each posting month (計上月), from the same postings as the export's and the audit's."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import msgspec
from sqlalchemy import Connection, select

from contracts_schema import Charge
from worker.operations.month_end.postings import ControlTotals, postings_of_bill
from worker.serve.view.database import among, upsert
from worker.serve.view.tables import posting_totals

_decode = msgspec.json.Decoder(ControlTotals).decode


def move_posting_totals(
    connection: Connection, old: Iterable[Sequence[Charge]], new: Iterable[Sequence[Charge]]
) -> None:
    """Replace the postings of some bills. Each bill is given as all its revisions, before and after the new ones.

    The tax changes of a charge from release 1.0 or 1.1 depend on the revision before it, which may arrive later.
    Posting the whole bill again makes the totals the same in whatever order the charges come.
    """
    removed, added = _totals_by_month(old), _totals_by_month(new)
    for month, totals in removed.items():
        added[month].merge(totals, -1)
    stored = select(posting_totals).where(among(connection, posting_totals.c.posting_month, added.keys()))
    for month, body in connection.execute(stored):
        added[month].merge(_decode(body))
    upsert(connection, posting_totals, [(month, msgspec.json.encode(own).decode()) for month, own in added.items()])


def _totals_by_month(bills: Iterable[Sequence[Charge]]) -> defaultdict[str, ControlTotals]:
    totals = defaultdict[str, ControlTotals](ControlTotals)
    for revisions in bills:
        for posting in postings_of_bill(revisions):
            totals[posting.posting_month].add(posting)
    return totals


def totals_by_posting_month(connection: Connection) -> dict[str, ControlTotals]:
    """Return the totals of each posting month that has a charge, oldest first."""
    months = {}
    for month, body in connection.execute(select(posting_totals).order_by(posting_totals.c.posting_month)):
        if (totals := _decode(body)).charges:
            totals.taxes = [rate for rate in totals.taxes if rate.taxable or rate.tax]
            months[month] = totals
    return months

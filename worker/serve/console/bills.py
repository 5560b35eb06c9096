"""A bill's page and its statement."""

from collections import Counter
from itertools import pairwise
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Query, Request, Response
from sqlalchemy import Connection

from contracts_schema import Charge, Estimate, Line
from contracts_schema.wording import Message
from worker.operations.arithmetic.bill import account_for, arithmetic
from worker.operations.bills.holds import hold_of
from worker.operations.bills.revisions import changed_lines, what_changed
from worker.operations.month_end.invoices.statement import bill_to_state
from worker.serve.api import routes
from worker.serve.console.charts import Chart, chart
from worker.serve.console.overview import year_to
from worker.serve.console.rendering import language_of, page
from worker.serve.live.actions import approvals_on_their_way
from worker.serve.view import queries
from worker.serve.view.queries import BillFilter
from worker.serve.web.fields import bill_id_in, bill_or_404
from worker.serve.web.services import reading, services_of

router = APIRouter()
Short = Annotated[str, Query(max_length=200)]
MOST_REVISIONS = 50
"""The most revisions on a bill's page, which compares the lines of each with those of the next."""


class ComparedRevisions(NamedTuple):
    old: Charge
    new: Charge | Estimate
    sentences: list[Message]
    lines: list[tuple[Line | None, Line | None]]


@router.get("/bills/{supply_point}/{start}")
def bill_page(request: Request, supply_point: str, start: str) -> Response:
    latest = services_of(request).latest
    with reading(request) as view:
        revisions, estimate = bill_or_404(view, bill_id_in(supply_point, start), MOST_REVISIONS + 1)
        has_earlier, revisions = len(revisions) > MOST_REVISIONS, revisions[-MOST_REVISIONS:]
        bill: Charge | Estimate = estimate or revisions[-1]
        standing = revisions[-1] if revisions and revisions[-1].reason != "withdrawn" else None
        catalog = latest.shared.catalog_with(bill.basis.catalog) if bill.basis else None
        hold = hold_of(estimate) if estimate else None
        is_approved = bool(hold and approvals_on_their_way(view, [hold]))
        numbers: dict[str, str] = {}
        for found in latest.shared.catalogs:  # A charge has only the digest, and one may be published again.
            numbers[found.digest] = ", ".join(filter(None, [numbers.get(found.digest), str(found.number)]))
        accounts = [account_for(line, bill, catalog, language_of(request)) for line in bill.lines]
        steps = list(arithmetic(bill, catalog, language_of(request))) if bill.basis and bill.basis.segments else []
        whose = BillFilter(bill.customer_id) if bill.customer_id else BillFilter(supply_point=supply_point)
        months, links, is_whole = _months(view, whose, bill)
        return page(
            request,
            view,
            "bill",
            bill=bill,
            estimate=estimate,
            revisions=revisions,
            has_earlier=has_earlier,
            hold=hold,
            is_approved=is_approved,
            refresh=is_approved,
            lines=list(zip(bill.lines, accounts, strict=True)),
            steps=[step for step in steps if not step.endswith(tuple(f": {own}" for own in accounts))],
            changes=[_compared(old, new, numbers) for old, new in pairwise(revisions)],
            correction=_compared(standing, estimate, numbers) if standing and estimate else None,
            standing=standing,
            has_statement=bill_to_state(revisions, estimate) is not None,
            catalog_numbers=numbers,
            months=months,
            links=links,
            is_whole=is_whole,
        )


@router.get("/bills/{supply_point}/{start}/statement")
def statement(request: Request, supply_point: str, start: str) -> Response:
    with reading(request) as view:
        made = services_of(request).statements.of_bill(view, bill_id_in(supply_point, start))
        return page(request, view, "statement", made=made)


# The file is the API's own. It has an address here too, because only the console takes a browser's cookie.
router.get("/bills/{supply_point}/{start}/statement.pdf")(routes.get_statement_pdf)


def _months(view: Connection, whose: BillFilter, bill: Charge | Estimate) -> tuple[Chart, dict[str, str], bool]:
    """Return a chart of the year up to this bill, a link for each month, and whether it covers every supply point."""
    month = bill.bill_month or f"{bill.end:%Y-%m}"
    charges = queries.bills_between(view, whose, year_to(month)[0], month)
    if not (is_whole := charges is not None):  # Too many to add up at each look: a chain with hundreds of sites.
        charges = queries.bills_between(view, whose._replace(supply_point=bill.supply_point), year_to(month)[0], month)
    sums, links = Counter[str](), dict[str, str]()
    for charge in sorted(charges or [], key=lambda own: own.supply_point == bill.supply_point):
        if charge.reason != "withdrawn":
            sums[charge.bill_month] += charge.total
            links[charge.bill_month] = f"/bills/{charge.bill_id}"
    return chart({"": sums}, year_to(month), 400, 190), links, is_whole


def _compared(old: Charge, new: Charge | Estimate, catalog_names: dict[str, str]) -> ComparedRevisions:
    return ComparedRevisions(old, new, what_changed(old, new, catalog_names), changed_lines(old.lines, new.lines))

"""Reading what a caller gives, and the limits on it."""

from sqlalchemy import Connection

from contracts_schema import Charge, Estimate, Refusal
from contracts_schema.wording import Message, shown
from worker.operations.spelling import BILL_ID, BILL_MONTH
from worker.serve.view import queries
from worker.serve.web.faults import Denied

MOST_BODY_BYTES = 1024 * 1024
USUAL_PAGE, LARGEST_PAGE = 50, 200


def month_in(name: str, text: str) -> str:
    if not BILL_MONTH.fullmatch(text):
        raise Refusal("invalid_value", Message("request.month", field=name, value=shown(text)))
    return text


def bill_id_in(supply_point: str, start: str) -> str:
    if not BILL_ID.fullmatch(bill_id := f"{supply_point}/{start}"):
        raise _no_such_bill(bill_id)
    return bill_id


def _no_such_bill(bill_id: str) -> Denied:
    return Denied(404, "not_found", Message("web.no_such_bill", bill_id=shown(bill_id)))


def bill_or_404(view: Connection, bill_id: str, most: int | None = None) -> tuple[list[Charge], Estimate | None]:
    """Return a bill's revisions, or the `most` latest of them, and its estimate."""
    revisions, estimate = queries.revisions_of(view, bill_id, most), queries.estimate_of(view, bill_id)
    if not (revisions or estimate):
        raise _no_such_bill(bill_id)
    return revisions, estimate

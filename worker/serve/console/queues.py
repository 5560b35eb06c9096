"""The review queue, the waiting bills and the dead letters."""

from typing import Annotated

import msgspec
from fastapi import APIRouter, Form, Query, Request, Response

from contracts_schema import BillAsSeen
from worker.failure import UsageError
from worker.serve.console.bills import Short
from worker.serve.console.rendering import page
from worker.serve.console.signing_in import OWN_FORM, Text, see
from worker.serve.live.actions import approvals_on_their_way
from worker.serve.view import queries
from worker.serve.web.fields import USUAL_PAGE, bill_id_in
from worker.serve.web.gate import operator_of
from worker.serve.web.services import reading, services_of

router = APIRouter()
_SHOWN_BYTES = 2_000
Count = Annotated[int | None, Query(ge=0, le=10**12)]


@router.get("/holds")
def holds(request: Request, check: Short = "", price: Short = "", cursor: Short = "") -> Response:
    with reading(request) as view:
        prices = [own for own in queries.doubted_prices(view, check) if price in ("", own.price) and not cursor]
        if price:
            found = queries.bills_held_by(view, price, cursor, USUAL_PAGE)
        else:
            found = queries.bills_held_singly(view, check, cursor, USUAL_PAGE)
        approved = approvals_on_their_way(view, found.items)
        values = {"found": found, "holds": found.items, "approved": approved, "prices": prices}
        return page(request, view, "holds", check=check, price=price, **values)


@router.post("/holds/{supply_point}/{start}/approve", dependencies=OWN_FORM)
async def approve(
    request: Request,
    supply_point: str,
    start: str,
    kwh: Annotated[int, Form()],
    checks: Annotated[list[str], Form()],
    note: Text = "",
    as_seen: Annotated[str, Form()] = "",
) -> Response:
    name, bill_id = operator_of(request).name, bill_id_in(supply_point, start)
    try:
        seen = msgspec.json.decode(as_seen, type=BillAsSeen) if as_seen else None
    except msgspec.DecodeError:
        raise UsageError("as_seen: the form is damaged; load the page again") from None
    await services_of(request).actions.approve(name, bill_id, note.strip(), kwh, checks, seen)
    return see(f"/bills/{bill_id}")


@router.get("/waiting")
def waiting(request: Request, kind: Short = "", cursor: Short = "") -> Response:
    with reading(request) as view:
        found = queries.waiting_bills(view, kind, cursor, USUAL_PAGE)
        return page(request, view, "waiting", found=found, kind=kind)


@router.get("/dead-letters")
def dead_letters(
    request: Request, code: Short = "", cursor: Short = "", sent: Count = None, cut: Count = 0
) -> Response:
    with reading(request) as view:
        found, counts = queries.find_letters(view, code, cursor, USUAL_PAGE), queries.open_letter_counts(view)
        letters = [(own.dead_letter, _as_text(own.dead_letter.original_base64)) for own in found.items]
        return page(
            request, view, "letters", found=found, letters=letters, counts=counts, code=code, sent=sent, cut=cut
        )


@router.post("/dead-letters/redrive", dependencies=OWN_FORM)
async def redrive(request: Request, letter: Text = "", code: Text = "") -> Response:
    services = services_of(request)
    done = await services.actions.redrive(operator_of(request).name, [letter] * bool(letter), [code] * bool(code))
    services.latest.look_again_soon()
    return see(f"/dead-letters?sent={sum(done.sent.values())}&cut={done.too_large}")


def _as_text(original: bytes) -> str:
    """Return the start of a record as text, with escapes for what is not UTF-8 or would be invisible."""
    text = original[:_SHOWN_BYTES].decode(errors="backslashreplace")
    spelt = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
    return spelt + "…" * (len(original) > _SHOWN_BYTES)

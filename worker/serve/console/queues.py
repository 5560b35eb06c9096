"""The review queue, the waiting bills and the dead letters."""

from contextlib import suppress
from typing import Annotated

import msgspec
from fastapi import APIRouter, Form, Request, Response

from contracts_schema import BillAsSeen
from contracts_schema.wording import Message
from worker.failure import UsageError
from worker.operations.system.dismiss import required_text
from worker.serve.console.bills import Short
from worker.serve.console.rendering import page
from worker.serve.console.signing_in import OWN_FORM, Text
from worker.serve.live.actions import AlreadyApproved, approvals_on_their_way
from worker.serve.view import queries
from worker.serve.web.fields import USUAL_PAGE, bill_id_in
from worker.serve.web.forms import back_with_notice
from worker.serve.web.gate import operator_of
from worker.serve.web.services import reading, services_of

router = APIRouter()
_SHOWN_BYTES = 2_000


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
        return page(request, view, "holds", check=check, price=price, cursor=cursor, **values)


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
        raise UsageError(Message("form.damaged")) from None
    with suppress(AlreadyApproved):
        await services_of(request).actions.approve(name, bill_id, required_text("note", note), kwh, checks, seen)
    return back_with_notice(request, Message("queue.approved", bill_id=bill_id), f"/bills/{bill_id}")


@router.get("/waiting")
def waiting(request: Request, kind: Short = "", cursor: Short = "") -> Response:
    with reading(request) as view:
        found = queries.waiting_bills(view, kind, cursor, USUAL_PAGE)
        return page(request, view, "waiting", found=found, kind=kind, cursor=cursor)


@router.get("/dead-letters")
def dead_letters(request: Request, code: Short = "", cursor: Short = "", dismissed: bool = False) -> Response:
    with reading(request) as view:
        found = queries.find_letters(view, code, cursor, USUAL_PAGE, "dismissed" if dismissed else "open")
        letters = [(own.dead_letter, _as_text(own.dead_letter.original_base64), own.dismissal) for own in found.items]
        chosen, counts = {"code": code, "cursor": cursor, "dismissed": dismissed}, queries.open_letter_counts(view)
        return page(request, view, "letters", found=found, letters=letters, counts=counts, **chosen)


@router.post("/dead-letters/redrive", dependencies=OWN_FORM)
async def redrive(request: Request, letter: Text = "", code: Text = "") -> Response:
    services = services_of(request)
    done = await services.actions.redrive(operator_of(request).name, [letter] * bool(letter), [code] * bool(code))
    services.latest.look_again_soon()
    count = sum(done.sent.values())
    if done.too_large:
        notice = Message("queue.redriven_in_part", count=count, large=done.too_large)
    else:
        notice = Message("queue.redriven", count=count) if count else Message("queue.none_open")
    return back_with_notice(request, notice, "/dead-letters")


@router.post("/dead-letters/dismiss", dependencies=OWN_FORM)
async def dismiss(request: Request, letter: Text = "", code: Text = "", note: Text = "") -> Response:
    name, services = operator_of(request).name, services_of(request)
    done = await services.actions.dismiss(name, [letter] * bool(letter), [code] * bool(code), note)
    services.latest.look_again_soon()
    notice = Message("queue.dismissed", count=sum(done.values())) if done else Message("queue.none_open")
    return back_with_notice(request, notice, "/dead-letters")


def _as_text(original: bytes) -> str:
    """Return the start of a record as text, with escapes for what is not UTF-8 or would be invisible."""
    text = original[:_SHOWN_BYTES].decode(errors="backslashreplace")
    spelt = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
    return spelt + "…" * (len(original) > _SHOWN_BYTES)

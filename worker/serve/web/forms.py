"""Returning from a form to the page that it was on, with how it ended and, if it was refused, what was typed.

A cookie carries that to the page. It therefore reaches any replica and outlasts a sign-in, and nothing is stored for
someone who is not signed in.
"""

import base64
import email.policy
import zlib
from urllib.parse import parse_qsl, quote, urlsplit

import msgspec
from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from msgspec import Struct

from contracts_schema.wording import Message, Wording

OUTCOME_COOKIE = "ryokin_outcome"
_SECONDS = 3600
_MOST_COOKIE_BYTES = 4_000
"""A browser silently drops a cookie of over 4,096 bytes."""
_MOST_UNPACKED_BYTES = 64 * 1024
_NOT_TYPED = ("key", "token", "as_seen", "kept")
"""These fields are secrets, or the page's own data."""


class FormOutcome(Struct):
    """`path` is the page's, and `action` is the form's. `text` and `wording` are the notice."""

    path: str
    action: str
    is_refused: bool
    text: str
    wording: Wording | None
    typed: dict[str, str]


def is_local(path: str) -> bool:
    """Whether a browser that is sent there stays on this site."""
    return path.startswith("/") and not path.startswith("//") and "\\" not in path and path.isprintable()


def is_secure(request: Request) -> bool:
    """Whether the browser uses TLS, which may end at a proxy. Each further proxy adds its own scheme to the header."""
    return "https" in (request.url.scheme, request.headers.get("x-forwarded-proto", "").partition(",")[0].strip())


def back_with_notice(request: Request, notice: Message, otherwise: str) -> Response:
    """Return to the form's page, or go to `otherwise` if the browser does not say which that was."""
    page = _page_of(request) or otherwise
    return _back(request, page, notice, is_refused=False) or RedirectResponse(page, 303)


def back_with_refusal(request: Request, why: Message) -> Response | None:
    """Return to the form's page. There is no way back if that page is unknown, or if too much was typed."""
    return _back(request, page, why, is_refused=True) if (page := _page_of(request)) else None


def outcome_for(request: Request) -> FormOutcome | None:
    """Return the outcome of a form that was on the page now asked for."""
    if request.headers.get("sec-fetch-dest") == "empty":  # A page that is refreshing itself must not use it up.
        return None
    try:
        packed = base64.urlsafe_b64decode(f"{request.cookies[OUTCOME_COOKIE]}==")
        outcome = msgspec.json.decode(zlib.decompressobj().decompress(packed, _MOST_UNPACKED_BYTES), type=FormOutcome)
    except (KeyError, ValueError, zlib.error, msgspec.DecodeError, RecursionError):
        return None
    return outcome if outcome.path == request.scope["path"] else None


def _page_of(request: Request) -> str | None:
    try:
        referer = urlsplit(request.headers.get("referer", ""))
    except ValueError:
        return None
    page = f"{referer.path}?{referer.query}" if referer.query else referer.path
    return page if is_local(page) else None


def _fields_of(request: Request) -> dict[str, str]:
    """Return a form's fields, without any files, which no page can choose again for its user."""
    kind, body = request.headers.get("content-type", ""), request.state.form
    if not kind.startswith("multipart/"):
        return dict(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))
    form = email.message_from_bytes(f"content-type: {kind}\r\n\r\n".encode() + body, policy=email.policy.HTTP)
    return {
        str(part.get_param("name", header="content-disposition")): value.decode(errors="replace")
        for part in form.iter_parts()
        if part.get_filename() is None and isinstance(value := part.get_payload(decode=True), bytes)
    }


def _back(request: Request, page: str, notice: Message, *, is_refused: bool) -> Response | None:
    """The form's field `anchor` names the place on the page to return to."""
    fields = _fields_of(request)
    typed = {name: value for name, value in fields.items() if is_refused and name not in _NOT_TYPED}
    outcome = FormOutcome(urlsplit(page).path, request.scope["path"], is_refused, notice.text, notice.wording, typed)
    cookie = base64.urlsafe_b64encode(zlib.compress(msgspec.json.encode(outcome))).decode().rstrip("=")
    if len(cookie) > _MOST_COOKIE_BYTES:
        return None
    response = RedirectResponse(f"{page}#{quote(fields['anchor'][:50])}" if fields.get("anchor") else page, 303)
    response.set_cookie(OUTCOME_COOKIE, cookie, _SECONDS, httponly=True, samesite="lax", secure=is_secure(request))
    return response

"""Trading a token for a cookie, and the check on every other form."""

import secrets
from typing import Annotated

from fastapi import APIRouter, Depends, Form, Request, Response
from fastapi.responses import RedirectResponse

from contracts_schema.wording import Message
from worker.serve.console.rendering import page
from worker.serve.tokens import hash_of
from worker.serve.web.faults import Denied
from worker.serve.web.forms import is_local, is_secure
from worker.serve.web.gate import SIGN_IN
from worker.serve.web.services import services_of
from worker.serve.web.sessions import COOKIE, SECONDS, close_session, form_key, open_session

router = APIRouter()
Text = Annotated[str, Form()]


async def _own_form(request: Request, key: Text = "") -> None:
    if not secrets.compare_digest(hash_of(key), hash_of(form_key(request.cookies.get(COOKIE, "")))):
        raise Denied(403, "cross_site", Message("form.other_session"))


OWN_FORM = [Depends(_own_form)]


def see(path: str) -> Response:
    return RedirectResponse(path, 303)


@router.get(SIGN_IN)
def follow_link(request: Request, token: str = "") -> Response:
    """Only the printed link's token is taken from an address, where a lasting one would stay in a history."""
    if (
        token
        and (local := services_of(request).tokens.local)
        and secrets.compare_digest(hash_of(token), hash_of(local))
    ):
        return sign_in(request, token)
    return page(request, None, "sign_in", 401 if token else 200, refused=bool(token), here=SIGN_IN)


@router.post(SIGN_IN)
def sign_in(request: Request, token: Text = "", then: Text = "/") -> Response:
    services, then = services_of(request), then if is_local(then) and not then.startswith(SIGN_IN) else "/"
    if services.tokens.user_with(hash_of(token := token.strip())) is None:
        return page(request, None, "sign_in", 401, refused=True, here=then)
    response, cookie = see(then), open_session(services.database, token)
    response.set_cookie(COOKIE, cookie, max_age=SECONDS, httponly=True, samesite="lax", secure=is_secure(request))
    return response


@router.post("/sign-out", dependencies=OWN_FORM)
def sign_out(request: Request) -> Response:
    close_session(services_of(request).database, request.cookies[COOKIE])
    (response := see(SIGN_IN)).delete_cookie(COOKIE)
    return response

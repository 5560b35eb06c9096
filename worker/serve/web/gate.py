"""The gate that every request passes before any route: who is asking, from where, and with how large a body."""

import asyncio
from collections.abc import Callable
from urllib.parse import urlsplit

from fastapi import Request, Response
from sqlalchemy.exc import SQLAlchemyError
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.types import Message as AsgiMessage

from contracts_schema.wording import Message
from worker.serve.tokens import User, hash_of
from worker.serve.web.faults import Denied, denial_of
from worker.serve.web.fields import MOST_BODY_BYTES
from worker.serve.web.services import services_of
from worker.serve.web.sessions import COOKIE, token_hash_behind

SIGN_IN = "/sign-in"
_HEADERS = {
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
    "x-frame-options": "DENY",
    "referrer-policy": "same-origin",
}


def is_api(request: Request) -> bool:
    return f"{request.scope['path']}/".startswith("/v1/")


def user_of(request: Request) -> User:
    user: User = request.state.user
    return user


def operator_of(request: Request) -> User:
    if not (user := user_of(request)).is_operator:
        raise Denied(403, "forbidden", Message("web.viewer", name=user.name))
    return user


class Gate:
    """The API takes only a bearer token, which no browser sends by itself, and the console only its cookie."""

    def __init__(self, app: ASGIApp, refuse: Callable[[Request, Exception], Response]) -> None:
        self._app, self._refuse = app, refuse

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: AsgiMessage) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        request = Request(scope, receive)
        request.state.user = request.state.form = None
        is_form = request.method not in ("GET", "HEAD") and not is_api(request)
        try:
            if is_form and not _is_cross_site(request):
                # A form is read before its sender is known, so that what was typed can outlast a sign-in.
                request.state.form = await _body(request)
            request.state.user = await asyncio.to_thread(_user, request)
            if request.state.user is None and scope["path"] != SIGN_IN:
                raise Denied(401, "unauthorized", Message("web.no_token"))
            if is_form and request.state.form is None:
                raise Denied(403, "cross_site", Message("web.cross_site"))
            content = request.state.form if is_form else await _body(request)
            body: list[AsgiMessage] = [{"type": "http.request", "body": content}]
        except (Denied, SQLAlchemyError) as error:
            response = await asyncio.to_thread(self._refuse, request, denial_of(error))
            return await response(scope, receive, send_with_headers)

        async def receive_again() -> AsgiMessage:
            return body.pop() if body else await receive()

        return await self._app(scope, receive_again, send_with_headers)


def _user(request: Request) -> User | None:
    services = services_of(request)
    if is_api(request):
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        return services.tokens.user_with(hash_of(token.strip())) if scheme.lower() == "bearer" else None
    token_hash = (cookie := request.cookies.get(COOKIE)) and token_hash_behind(services.database, cookie)
    return services.tokens.user_with(token_hash) if token_hash else None


def _is_cross_site(request: Request) -> bool:
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    try:
        return "origin" in request.headers and urlsplit(request.headers["origin"]).netloc != request.headers.get("host")
    except ValueError:
        return True


async def _body(request: Request) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MOST_BODY_BYTES:
            raise Denied(413, "too_large", Message("web.too_large", limit=MOST_BODY_BYTES))
    return bytes(body)

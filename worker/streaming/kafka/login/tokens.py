"""The OAUTHBEARER token that all of a process's clients share, and keeping it fresh."""

import asyncio
import logging
import math
import threading
import time
from collections.abc import Awaitable, Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Protocol

from aiokafka.abc import AbstractTokenProvider
from aiokafka.errors import KafkaConnectionError

FETCH_SECONDS = 5
RETRY_SECONDS = 1.0
"""The least time between two requests for a token: aiokafka reconnects many times a second."""
_LONGEST_PAUSE_SECONDS = 30
_VERDICT_SECONDS = 2
"""A trial login's result serves a burst of connections for this long. It is short, since a token can be revoked."""
# Shares of a token's life. The time between them is how long its source may be down with no one noticing.
_RENEW_AT, _SPENT_AT = 0.5, 0.9

# Not structlog, which outside a worker would write among a command's results.
_log = logging.getLogger("ryokin.tokens")


class NoToken(Exception):
    """No token could be had. The message gives the cause and the remedy, and holds no secret."""

    def __init__(self, message: str, *, passing: bool = False) -> None:
        super().__init__(message)
        self.passing = passing


@dataclass(frozen=True)
class Token:
    value: str = field(repr=False)
    seconds: float


class TokenSource(Protocol):
    name: str
    advice: str
    """What to check when a broker refuses its tokens."""

    def fetch(self) -> Token:
        """Wait for a new token and return it, or raise `NoToken`."""


class OneToken(AbstractTokenProvider):  # type: ignore[misc]
    """Provides one fixed token, so that a trial login knows which token it tried."""

    def __init__(self, value: str, extensions: Mapping[str, str]) -> None:
        self._value, self._extensions = value, extensions

    async def token(self) -> str:
        return self._value

    def extensions(self) -> Mapping[str, str]:
        return self._extensions


class SharedToken(AbstractTokenProvider):  # type: ignore[misc]
    """Provides every client with the current token, and renews it before it expires.

    `refusal` tries a token on a broker, and returns the reason if the broker refuses it.
    """

    def __init__(
        self, source: TokenSource, extensions: Mapping[str, str], refusal: Callable[[OneToken], Awaitable[str | None]]
    ) -> None:
        self.source = source
        self._extensions, self._refusal = extensions, refusal
        self._value = ""
        self._renew_at = self._spent_at = self._asked_at = -math.inf
        self._fetching: Future[Token] | None = None
        self._renewing: asyncio.Task[None] | None = None
        self._trial: tuple[str, float, asyncio.Future[str | None]] | None = None

    def extensions(self) -> Mapping[str, str]:
        return self._extensions

    async def token(self) -> str:
        """Return a token that a broker has accepted. aiokafka calls this for each new connection."""
        if not self._renewing or self._renewing.done():
            self._renewing = asyncio.create_task(self._keep_fresh())
        try:
            if time.monotonic() < self._spent_at:
                await self._try(self._value)
            if time.monotonic() >= self._spent_at:
                await self._renew()
        except NoToken as error:
            # Any other kind of error would end the client's background tasks for good.
            raise KafkaConnectionError(str(error)) from None
        return self._value

    async def first(self) -> OneToken:
        """Return a token that has not been tried on a broker, for the check at start, or raise `NoToken`."""
        if time.monotonic() >= self._spent_at:
            self._keep(*await self._fetch())
        return OneToken(self._value, self._extensions)

    async def _renew(self) -> None:
        token, asked_at = await self._fetch()
        await self._try(token.value)
        self._keep(token, asked_at)

    async def _fetch(self) -> tuple[Token, float]:
        if not self._fetching or (self._fetching.done() and time.monotonic() - self._asked_at >= RETRY_SECONDS):
            self._asked_at, self._fetching = time.monotonic(), _in_a_thread(self.source)
        asked_at = self._asked_at
        try:
            async with asyncio.timeout(FETCH_SECONDS):
                return await asyncio.wrap_future(self._fetching), asked_at
        except TimeoutError:
            cause = f"{self.source.name} gave no token in {FETCH_SECONDS} seconds; check that it can be reached"
            raise NoToken(cause, passing=True) from None

    def _keep(self, token: Token, asked_at: float) -> None:
        self._value = token.value
        self._renew_at, self._spent_at = (asked_at + token.seconds * share for share in (_RENEW_AT, _SPENT_AT))

    async def _try(self, value: str) -> None:
        """Try a token on a broker first, and raise `NoToken` if it is refused.

        aiokafka takes a refusal for a login, and the error in the next reply would stop its consumer for good.
        """
        tried, began, verdict = self._trial or ("", 0.0, None)
        if not verdict or tried != value or (verdict.done() and time.monotonic() - began > _VERDICT_SECONDS):
            verdict = asyncio.ensure_future(self._refusal(OneToken(value, self._extensions)))
            self._trial = value, time.monotonic(), verdict
        if cause := await asyncio.shield(verdict):
            if value == self._value:
                self._renew_at = self._spent_at = -math.inf
            raise NoToken(f"cannot log in to Kafka: {cause}")

    async def _keep_fresh(self) -> None:
        """Renew the token early, since a broker may close every connection at the moment when it expires."""
        pause, said = RETRY_SECONDS, None
        while True:
            await asyncio.sleep(pause)
            try:
                if time.monotonic() >= self._renew_at:
                    await self._renew()
                pause, said = RETRY_SECONDS, None
            except NoToken as error:
                if str(error) != said:
                    _log.warning("cannot renew the token: %s", error)
                pause, said = min(1.5 * pause, _LONGEST_PAUSE_SECONDS), str(error)


def _in_a_thread(source: TokenSource) -> Future[Token]:
    """Fetch a token in a daemon thread. In one of the event loop's threads, a hung source would block the exit."""
    future: Future[Token] = Future()
    future.set_running_or_notify_cancel()  # So that a waiter who gives up does not cancel it for the others.

    def fetch() -> None:
        try:
            future.set_result(source.fetch())
        except NoToken as error:
            future.set_exception(error)
        except Exception as error:  # Its text is a library's, and may quote a secret.
            future.set_exception(NoToken(f"{source.name} failed with {type(error).__name__}; {source.advice}"))

    threading.Thread(target=fetch, name="token", daemon=True).start()
    return future

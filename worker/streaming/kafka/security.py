"""TLS and SASL as each client takes them, and finding out in seconds why a connection fails."""

import asyncio
import ssl
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cached_property
from typing import Any

from aiokafka.conn import AIOKafkaConnection, create_conn
from aiokafka.errors import KafkaError, SaslAuthenticationFailed, UnsupportedSaslMechanismError

from contracts_schema.wording import Message
from worker.failure import Failure, UsageError
from worker.streaming.kafka.login.tokens import RETRY_SECONDS, NoToken, OneToken, SharedToken, TokenSource
from worker.streaming.settings import Settings

CONNECT_SECONDS = 4
_REFUSED_TOKEN = "it refused the token"


class Security:
    def __init__(self, settings: Settings, client_id: str) -> None:
        self.settings = settings
        self._client_id = client_id

    @cached_property
    def options(self) -> dict[str, Any]:
        settings = self.settings
        return {
            "security_protocol": settings.security_protocol,
            "ssl_context": self._tls() if settings.uses_tls else None,
            "sasl_mechanism": settings.sasl_mechanism,
            "sasl_plain_username": settings.sasl_username,
            "sasl_plain_password": settings.secret("sasl_password"),
            "sasl_oauth_token_provider": self._tokens if settings.uses_tokens else None,
        }

    @cached_property
    def _tokens(self) -> SharedToken:
        # These load an HTTP client and Amazon's SDK, so they are imported only where tokens are used.
        from worker.streaming.kafka.login.msk import IamSigner
        from worker.streaming.kafka.login.oidc import ClientCredentials

        settings = self.settings
        source: TokenSource = IamSigner(settings.msk_region) if settings.msk_region else ClientCredentials(settings)
        return SharedToken(source, settings.sasl_extensions, self._refusal)

    def _tls(self) -> ssl.SSLContext:
        settings, reading = self.settings, "RYOKIN_SSL_CA_FILE"
        try:
            context = ssl.create_default_context(cafile=settings.ssl_ca_file)
            if settings.ssl_cert_file:
                reading = "RYOKIN_SSL_CERT_FILE and RYOKIN_SSL_KEY_FILE"
                # With no password at all, OpenSSL would stop to ask for one on the terminal.
                password = settings.secret("ssl_key_password") or ""
                context.load_cert_chain(settings.ssl_cert_file, settings.ssl_key_file, password)
        except OSError as error:
            raise UsageError(f"{reading}: cannot be loaded ({error}); check the path, PEM form and password") from None
        return context

    def for_faststream(self) -> dict[str, Any]:
        """Return the security arguments for FastStream's broker."""
        # FastStream is slow to load, so it is imported only by the worker.
        from faststream.security import BaseSecurity, SASLOAuthBearer, SASLPlaintext, SASLScram256, SASLScram512

        settings, tls = self.settings, self.options["ssl_context"]
        if not settings.uses_sasl:
            return {"security": BaseSecurity(tls, use_ssl=settings.uses_tls)}
        if settings.uses_tokens:
            security = SASLOAuthBearer(tls, use_ssl=settings.uses_tls)
            return {"security": security, "sasl_oauth_token_provider": self._tokens}
        kind = {"PLAIN": SASLPlaintext, "SCRAM-SHA-256": SASLScram256, "SCRAM-SHA-512": SASLScram512}
        login = settings.sasl_username or "", self.options["sasl_plain_password"]
        return {"security": kind[settings.sasl_mechanism](*login, ssl_context=tls, use_ssl=settings.uses_tls)}

    async def check_reachable(self) -> None:
        """Try to log in, and raise `Failure` with the cause, which aiokafka's own bootstrap would hide."""
        self.options  # noqa: B018  A fault in the settings is no fault of a server.
        token = await self._first_token() if self.settings.uses_tokens else None
        if causes := await self._try_all(token):
            raise Failure(Message("system.kafka_unreachable", servers=self.settings.bootstrap_servers, cause=causes[0]))

    async def _first_token(self) -> OneToken:
        deadline = time.monotonic() + CONNECT_SECONDS - RETRY_SECONDS
        while True:
            try:
                return await self._tokens.first()
            except NoToken as error:
                if not error.passing or time.monotonic() > deadline:
                    raise Failure(str(error)) from None
            await asyncio.sleep(RETRY_SECONDS)

    async def _refusal(self, token: OneToken) -> str | None:
        return next((cause for cause in await self._try_all(token) if cause.startswith(_REFUSED_TOKEN)), None)

    async def _try_all(self, token: OneToken | None) -> list[str]:
        """Return why each server failed, or an empty list if any server accepted the login."""
        causes = []
        attempts = [asyncio.create_task(self._try(at, token)) for at in self.settings.bootstrap_servers.split(",")]
        try:
            for attempt in asyncio.as_completed(attempts):
                if (cause := await attempt) is None:
                    return []
                causes.append(cause)
        finally:
            for task in attempts:
                task.cancel()
        return sorted(causes, key=lambda cause: not cause.startswith(_REFUSED_TOKEN))

    async def _try(self, server: str, token: OneToken | None) -> str | None:
        try:
            async with asyncio.timeout(CONNECT_SECONDS):
                if token:
                    return await self._try_token(server, token)
                async with self._connection(server, None):
                    return None
        except TimeoutError:
            return f"no answer in {CONNECT_SECONDS} seconds; check the address and RYOKIN_SECURITY_PROTOCOL"
        except ssl.SSLCertVerificationError as error:
            return (
                f"its certificate is not trusted ({error.verify_message}); check RYOKIN_SSL_CA_FILE and the host name"
            )
        except ConnectionRefusedError:
            return "nothing listens there; set RYOKIN_BOOTSTRAP_SERVERS, or start a local one with `ryokin broker`"
        except (OSError, KafkaError, ValueError) as error:
            if isinstance(error, UnsupportedSaslMechanismError):
                return f"it does not offer {self.settings.sasl_mechanism}; check RYOKIN_SASL_MECHANISM and the port"
            if not token and ("Sasl" in type(error).__name__ or "Authentication" in str(error)):
                return f"it refused the login ({error}); check RYOKIN_SASL_USERNAME, its password and the mechanism"
            cause = str(error) or type(error).__name__
            return f"{cause}; check the address, RYOKIN_SECURITY_PROTOCOL and any client certificate"

    async def _try_token(self, server: str, token: OneToken) -> str | None:
        try:
            async with self._connection(server, token):
                return None
        except SaslAuthenticationFailed as error:
            reason = str(error.args[0])
        reason = " ".join(reason.replace(await token.token(), "...").split())[:200]
        return f"{_REFUSED_TOKEN} ({reason}); {self._tokens.source.advice}"

    @asynccontextmanager
    async def _connection(self, server: str, token: OneToken | None) -> AsyncIterator[AIOKafkaConnection]:
        host, _, port = server.rpartition(":")
        options = self.options | {"sasl_oauth_token_provider": token}
        connection = await create_conn(host.strip("[]"), int(port), client_id=self._client_id, **options)
        try:
            yield connection
        finally:
            connection.close()

"""TLS and SASL as each client takes them, and finding out in seconds why a connection fails."""

import asyncio
import ssl
from functools import cached_property
from typing import Any

from aiokafka.conn import create_conn
from aiokafka.errors import KafkaError

from worker.failure import Failure, UsageError
from worker.streaming.settings import Settings

CONNECT_SECONDS = 4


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
        }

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
        """Keyword arguments for its broker."""
        # Here, so that only the worker pays for loading FastStream.
        from faststream.security import BaseSecurity, SASLPlaintext, SASLScram256, SASLScram512

        settings, tls = self.settings, self.options["ssl_context"]
        if not settings.uses_sasl:
            return {"security": BaseSecurity(tls, use_ssl=settings.uses_tls)}
        kind = {"PLAIN": SASLPlaintext, "SCRAM-SHA-256": SASLScram256, "SCRAM-SHA-512": SASLScram512}
        login = settings.sasl_username or "", self.options["sasl_plain_password"]
        return {"security": kind[settings.sasl_mechanism](*login, ssl_context=tls, use_ssl=settings.uses_tls)}

    async def check_reachable(self) -> None:
        """Raises `Failure` with the cause, which aiokafka's own bootstrap would hide."""
        servers = self.settings.bootstrap_servers.split(",")
        self.options  # noqa: B018  A fault in the settings is no fault of a server.
        causes = []
        attempts = [asyncio.create_task(self._try(server)) for server in servers]
        try:
            for attempt in asyncio.as_completed(attempts):
                if (cause := await attempt) is None:
                    return
                causes.append(cause)
        finally:
            for task in attempts:
                task.cancel()
        raise Failure(f"cannot reach Kafka at {self.settings.bootstrap_servers}: {causes[0]}")

    async def _try(self, server: str) -> str | None:
        host, _, port = server.rpartition(":")
        try:
            async with asyncio.timeout(CONNECT_SECONDS):
                connection = await create_conn(host.strip("[]"), int(port), client_id=self._client_id, **self.options)
        except TimeoutError:
            return f"no answer in {CONNECT_SECONDS} seconds; check the address and RYOKIN_SECURITY_PROTOCOL"
        except ssl.SSLCertVerificationError as error:
            return (
                f"its certificate is not trusted ({error.verify_message}); check RYOKIN_SSL_CA_FILE and the host name"
            )
        except ConnectionRefusedError:
            return "nothing listens there; set RYOKIN_BOOTSTRAP_SERVERS, or start a local one with `ryokin broker`"
        except (OSError, KafkaError, ValueError) as error:
            if "Sasl" in type(error).__name__ or "Authentication" in str(error):
                return f"it refused the login ({error}); check RYOKIN_SASL_USERNAME, its password and the mechanism"
            cause = str(error) or type(error).__name__
            return f"{cause}; check the address, RYOKIN_SECURITY_PROTOCOL and any client certificate"
        connection.close()
        return None

"""Tokens from an OIDC provider, by the client credentials grant (RFC 6749, section 4.4)."""

import base64
import json
import math
import re
import ssl
import time
from contextlib import suppress
from typing import Any
from urllib.parse import quote_plus, urlsplit

import httpx

from worker.failure import UsageError
from worker.streaming.kafka.login.tokens import FETCH_SECONDS, NoToken, Token
from worker.streaming.settings import Settings, is_loopback

_UNSTATED_SECONDS = 60
_CREDENTIALS = "RYOKIN_OAUTH_CLIENT_ID and its secret"
# No other part of a refusal is shown, since a server may quote the request in it.
_TO_CHECK = {
    "invalid_client": _CREDENTIALS,
    "invalid_grant": _CREDENTIALS,
    "invalid_scope": "RYOKIN_OAUTH_SCOPE",
    "invalid_request": "RYOKIN_OAUTH_SCOPE and RYOKIN_OAUTH_AUDIENCE",
    "invalid_target": "RYOKIN_OAUTH_AUDIENCE",
    "access_denied": f"{_CREDENTIALS}, and RYOKIN_OAUTH_AUDIENCE",
    "unauthorized_client": f"{_CREDENTIALS}, and that it may use the client credentials grant",
    "unsupported_grant_type": "that the server offers the client credentials grant",
}


class ClientCredentials:
    advice = (
        "check RYOKIN_OAUTH_AUDIENCE, RYOKIN_OAUTH_SCOPE and RYOKIN_OAUTH_EXTENSIONS, "
        "and that the brokers trust this token server"
    )

    def __init__(self, settings: Settings) -> None:
        """Raise `UsageError` if the secret or the CA file cannot be read."""
        self._settings, self._url = settings, settings.oauth_token_url or ""
        parts = urlsplit(self._url)
        self.name = f"the token server at {parts.scheme}://{parts.netloc}{parts.path}"
        self._is_local = is_loopback(parts.hostname or "")
        settings.secret("oauth_client_secret")
        try:
            self._tls = ssl.create_default_context(cafile=settings.oauth_ca_file)
        except OSError as error:
            raise UsageError(
                f"RYOKIN_OAUTH_CA_FILE: cannot load {settings.oauth_ca_file} ({error}); check the path and PEM form"
            ) from None

    def fetch(self) -> Token:
        answer, body = self._ask(), {}
        with suppress(ValueError, TypeError):
            body = dict(answer.json())
        if not answer.is_success or body.get("error"):
            raise self._refused(answer.status_code, str(body.get("error")))
        value = body.get("access_token")
        # Anything but visible ASCII could add fields to the SASL message that carries it.
        if not isinstance(value, str) or not re.fullmatch(r"[!-~]+", value):
            raise NoToken(f"{self.name} answered with no access token; check RYOKIN_OAUTH_TOKEN_URL")
        return Token(value, _seconds_left(value, body.get("expires_in")))

    def _ask(self) -> httpx.Response:
        settings = self._settings
        form = {"grant_type": "client_credentials", "scope": settings.oauth_scope, "audience": settings.oauth_audience}
        try:
            secret = settings.secret("oauth_client_secret")  # Each time, so that a rotated file needs no restart.
            return httpx.post(
                self._url,
                data={name: value for name, value in form.items() if value},
                auth=(quote_plus(settings.oauth_client_id or ""), quote_plus(secret or "")),
                headers={"Accept": "application/json"},
                verify=self._tls,
                follow_redirects=False,
                trust_env=not self._is_local,  # A proxy would be handed the secret of a plain http request.
                timeout=2 * FETCH_SECONDS,  # A late token still serves the next connection.
            )
        except UsageError as error:
            raise NoToken(str(error)) from None
        except httpx.TransportError as error:
            # A protocol error quotes what the server sent.
            cause = str(error) if isinstance(error, httpx.ConnectError) else type(error).__name__
            if "CERTIFICATE_VERIFY_FAILED" in cause:
                raise NoToken(
                    f"the certificate of {self.name} is not trusted; check RYOKIN_OAUTH_CA_FILE and the host name"
                ) from None
            raise NoToken(f"cannot reach {self.name} ({cause}); check RYOKIN_OAUTH_TOKEN_URL", passing=True) from None

    def _refused(self, status: int, code: str) -> NoToken:
        if 300 <= status < 400:
            return NoToken(f"{self.name} redirects, and the secret is not sent on; correct RYOKIN_OAUTH_TOKEN_URL")
        if status >= 500 or status in (408, 429):
            return NoToken(f"{self.name} is out of service (HTTP {status}); try again later", passing=True)
        if code in _TO_CHECK:
            return NoToken(f"{self.name} refused the login ({code}); check {_TO_CHECK[code]}")
        to_check = _CREDENTIALS if status in (401, 403) else "RYOKIN_OAUTH_TOKEN_URL"
        return NoToken(f"{self.name} refused the login (HTTP {status}); check {to_check}")


def _seconds_left(token: str, expires_in: Any) -> float:
    """Return a token's remaining life. `expires_in` is preferred, since a JWT's expiry is by the server's clock."""
    with suppress(TypeError, ValueError):
        if 0 < float(expires_in) < math.inf:
            return float(expires_in)
    with suppress(TypeError, ValueError, LookupError):
        claims = json.loads(base64.urlsafe_b64decode(token.split(".")[1] + "=="))
        if 0 < (left := float(claims["exp"]) - time.time()) < math.inf:
            return left
    return _UNSTATED_SECONDS

"""Settings: `RYOKIN_*` environment variables, which flags override."""

import ipaddress
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from contracts_schema.wording import shown
from worker.failure import UsageError
from worker.home import cache_directory


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="RYOKIN_", env_ignore_empty=True, frozen=True)

    bootstrap_servers: str = "127.0.0.1:9092"
    topic_prefix: Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,199}$")] = "ryokin"
    partitions: Annotated[int, Field(ge=1, le=10_000)] = 12
    replication_factor: Annotated[int, Field(ge=1, le=9)] | None = None
    state_dir: Path = Field(default_factory=lambda: cache_directory() / "state")
    http_host: str = "127.0.0.1"
    http_port: Annotated[int, Field(ge=0, le=65535)] | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    session_timeout_seconds: Annotated[int, Field(ge=1, le=1800)] = 10
    give_up_seconds: Annotated[int, Field(ge=1)] = 300
    keep_store_seconds: Annotated[int, Field(ge=1)] = 86_400

    security_protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = "PLAINTEXT"
    ssl_ca_file: Path | None = None
    ssl_cert_file: Path | None = None
    ssl_key_file: Path | None = None
    ssl_key_password: SecretStr | None = None
    ssl_key_password_file: Path | None = None
    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"] = "PLAIN"
    sasl_username: str | None = None
    sasl_password: SecretStr | None = None
    sasl_password_file: Path | None = None
    oauth_token_url: str | None = None
    oauth_client_id: str | None = None
    oauth_client_secret: SecretStr | None = None
    oauth_client_secret_file: Path | None = None
    oauth_scope: str | None = None
    oauth_audience: str | None = None
    oauth_extensions: str | None = None
    oauth_ca_file: Path | None = None
    msk_region: str | None = None

    @field_validator("security_protocol", "sasl_mechanism", "log_level", mode="before")
    @classmethod
    def _any_case(cls, value: str, info: Any) -> str:
        return value.lower() if info.field_name == "log_level" else value.upper()

    @field_validator("bootstrap_servers")
    @classmethod
    def _hosts_and_ports(cls, servers: str) -> str:
        listed = [server.strip() for server in servers.split(",")]
        for host, _, port in (server.rpartition(":") for server in listed):
            if not host or "/" in host or not (port.isdecimal() and 0 < int(port) < 65536):
                raise ValueError("it should be host:port, with commas between several")
        return ",".join(listed)

    @field_validator("oauth_extensions")
    @classmethod
    def _names_and_values(cls, extensions: str | None) -> str | None:
        _pairs(extensions)
        return extensions

    @field_validator("msk_region")
    @classmethod
    def _a_region(cls, region: str | None) -> str | None:
        if region and not re.fullmatch(r"[a-z]+(-[a-z]+)+-[0-9]+", region):
            raise ValueError("it should be an AWS region, such as ap-northeast-1")
        return region

    @model_validator(mode="after")
    def _security_is_whole(self) -> Self:
        # Credentials that are set but unused would mean traffic in the clear that someone believes to be protected.
        if self.uses_tokens:
            self._check_tokens()
        elif unused := self._given("oauth_", "msk_"):
            raise ValueError(f"{unused} is set but unused; set RYOKIN_SASL_MECHANISM to OAUTHBEARER")
        elif self.uses_sasl and not (self.sasl_username and (self.sasl_password or self.sasl_password_file)):
            raise ValueError("SASL needs RYOKIN_SASL_USERNAME, and RYOKIN_SASL_PASSWORD or RYOKIN_SASL_PASSWORD_FILE")
        if self.sasl_username and not self.uses_sasl:
            raise ValueError("RYOKIN_SASL_USERNAME is set but unused; set RYOKIN_SECURITY_PROTOCOL to SASL_SSL")
        if (self.ssl_ca_file or self.ssl_cert_file) and not self.uses_tls:
            raise ValueError("TLS files are set but unused; set RYOKIN_SECURITY_PROTOCOL to SSL or SASL_SSL")
        return self

    def _check_tokens(self) -> None:
        if not self.uses_sasl:
            raise ValueError("RYOKIN_SASL_MECHANISM is set but unused; set RYOKIN_SECURITY_PROTOCOL to SASL_SSL")
        if self.msk_region and not self.uses_tls:
            raise ValueError("RYOKIN_MSK_REGION needs TLS; set RYOKIN_SECURITY_PROTOCOL to SASL_SSL")
        if unused := self._given("sasl_username", "sasl_password"):
            raise ValueError(f"{unused} is set but unused with OAUTHBEARER; unset it")
        if self.msk_region:
            if unused := self._given("oauth_"):
                raise ValueError(f"{unused} is set but unused with RYOKIN_MSK_REGION; unset one of them")
            return
        if not (self.oauth_token_url and self.oauth_client_id and self._given("oauth_client_secret")):
            raise ValueError(
                "OAUTHBEARER needs RYOKIN_OAUTH_TOKEN_URL, RYOKIN_OAUTH_CLIENT_ID, and RYOKIN_OAUTH_CLIENT_SECRET or "
                "RYOKIN_OAUTH_CLIENT_SECRET_FILE; or, for Amazon MSK, RYOKIN_MSK_REGION alone"
            )
        if self.oauth_client_secret and self.oauth_client_secret_file:
            raise ValueError("RYOKIN_OAUTH_CLIENT_SECRET is set but unused beside its _FILE; unset one of them")
        if _scheme_of(self.oauth_token_url) == "http" and self.oauth_ca_file:
            raise ValueError("RYOKIN_OAUTH_CA_FILE is set but unused; give RYOKIN_OAUTH_TOKEN_URL as https")

    def _given(self, *prefixes: str) -> str | None:
        """The first variable that is set among the settings that begin so."""
        return next((f"RYOKIN_{name.upper()}" for name, value in self if name.startswith(prefixes) and value), None)

    @property
    def uses_tokens(self) -> bool:
        return self.sasl_mechanism == "OAUTHBEARER"

    @property
    def sasl_extensions(self) -> dict[str, str]:
        return _pairs(self.oauth_extensions)

    @property
    def uses_tls(self) -> bool:
        return self.security_protocol.endswith("SSL")

    @property
    def uses_sasl(self) -> bool:
        return self.security_protocol.startswith("SASL")

    def secret(self, name: Literal["ssl_key_password", "sasl_password", "oauth_client_secret"]) -> str | None:
        """From its file where one is named, less the line end that editors add."""
        if path := getattr(self, f"{name}_file"):
            try:
                return str(path.read_text().rstrip("\r\n"))
            except (OSError, UnicodeDecodeError) as error:
                cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
                raise UsageError(f"RYOKIN_{name.upper()}_FILE: cannot read {path}: {cause}") from None
        value = getattr(self, name)
        return value.get_secret_value() if value else None


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _scheme_of(token_url: str) -> str:
    """Raises `ValueError`. Not a field's validator, whose message would quote a URL that may hold a secret."""
    if re.match(r"[^?]*@", token_url):
        raise ValueError("RYOKIN_OAUTH_TOKEN_URL holds a login; give that as RYOKIN_OAUTH_CLIENT_ID and its secret")
    misfit = f"RYOKIN_OAUTH_TOKEN_URL: {shown(token_url.partition('?')[0])} does not fit; it should be"
    try:
        url = urlsplit(token_url)
        whole = url.scheme in ("http", "https") and url.port != 0 and not re.search(r"\s", token_url)
    except ValueError:
        whole = False
    if not whole or not url.hostname:
        raise ValueError(f"{misfit} a URL such as https://login.example.com/oauth2/token")
    if url.scheme == "http" and not is_loopback(url.hostname):
        raise ValueError(f"{misfit} https, since the secret leaves this machine")
    return url.scheme


def _pairs(extensions: str | None) -> dict[str, str]:
    """Raises `ValueError`. The forms are RFC 7628's, which keeps `auth` for the token."""
    pairs: dict[str, str] = {}
    for pair in extensions.split(",") if extensions else ():
        found = re.fullmatch(r"([A-Za-z]+)=([ -~]+)", pair.strip())
        if not found or found[1] in ("auth", *pairs):
            raise ValueError("it should be name=value with commas between, each name once, in letters, and not auth")
        pairs[found[1]] = found[2]
    return pairs


def load_settings(**flags: Any) -> Settings:
    """Raises `UsageError`. A flag that is None was not given."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            advice = fault["msg"].removeprefix("Value error, ").replace("Input", "it", 1)
            where = (
                f"RYOKIN_{str(fault['loc'][0]).upper()}: {shown(fault['input'])} does not fit; " if fault["loc"] else ""
            )
            faults.append(where + advice)
        raise UsageError("; ".join(faults)) from None

"""Settings: `RYOKIN_*` environment variables, which flags override."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from contracts_schema.refusal import shown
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

    security_protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = "PLAINTEXT"
    ssl_ca_file: Path | None = None
    ssl_cert_file: Path | None = None
    ssl_key_file: Path | None = None
    ssl_key_password: SecretStr | None = None
    ssl_key_password_file: Path | None = None
    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "PLAIN"
    sasl_username: str | None = None
    sasl_password: SecretStr | None = None
    sasl_password_file: Path | None = None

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

    @model_validator(mode="after")
    def _security_is_whole(self) -> Self:
        # Credentials that are set but unused would mean traffic in the clear that someone believes to be protected.
        if self.uses_sasl and not (self.sasl_username and (self.sasl_password or self.sasl_password_file)):
            raise ValueError("SASL needs RYOKIN_SASL_USERNAME, and RYOKIN_SASL_PASSWORD or RYOKIN_SASL_PASSWORD_FILE")
        if self.sasl_username and not self.uses_sasl:
            raise ValueError("RYOKIN_SASL_USERNAME is set but unused; set RYOKIN_SECURITY_PROTOCOL to SASL_SSL")
        if (self.ssl_ca_file or self.ssl_cert_file) and not self.uses_tls:
            raise ValueError("TLS files are set but unused; set RYOKIN_SECURITY_PROTOCOL to SSL or SASL_SSL")
        return self

    @property
    def uses_tls(self) -> bool:
        return self.security_protocol.endswith("SSL")

    @property
    def uses_sasl(self) -> bool:
        return self.security_protocol.startswith("SASL")

    def secret(self, name: Literal["ssl_key_password", "sasl_password"]) -> str | None:
        """From its file where one is named, less the line end that editors add."""
        if path := getattr(self, f"{name}_file"):
            try:
                return str(path.read_text().rstrip("\r\n"))
            except (OSError, UnicodeDecodeError) as error:
                cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
                raise UsageError(f"RYOKIN_{name.upper()}_FILE: cannot read {path}: {cause}") from None
        value = getattr(self, name)
        return value.get_secret_value() if value else None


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

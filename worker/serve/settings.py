"""The settings that only `serve` and `token` have. This needs none of the extra's libraries."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from contracts_schema.wording import shown
from worker.failure import UsageError


def _usual_tokens_file() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "ryokin" / "tokens"


class ServeSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="RYOKIN_", env_ignore_empty=True, frozen=True)

    serve_port: Annotated[int, Field(ge=0, le=65535)] = 8000
    database_url: SecretStr | None = None
    tokens_file: Path = Field(default_factory=_usual_tokens_file)
    status_seconds: Annotated[int, Field(ge=1, le=3600)] = 15
    issuer_file: Path | None = None
    customers_file: Path | None = None
    accounts_file: Path | None = None
    invoice_font: Path | None = None


def load_serve_settings(**flags: Any) -> ServeSettings:
    """Raises `UsageError`. A flag that is None was not given."""
    try:
        return ServeSettings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        advice = fault["msg"].replace("Input", "it", 1)
        name = f"RYOKIN_{str(fault['loc'][0]).upper()}"
        raise UsageError(f"{name}: {shown(fault['input'])} does not fit; {advice}") from None

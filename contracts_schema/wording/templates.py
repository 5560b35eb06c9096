"""Finding the templates, and filling them in English. The package's docstring describes the placeholders."""

import datetime as dt
import pkgutil
from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from importlib import import_module
from pathlib import Path
from string import Formatter
from typing import Any


@cache
def english_templates() -> dict[str, str]:
    """Return every template by its code, from the `ENGLISH` table of each module in this package."""
    templates: dict[str, str] = {}
    for module in pkgutil.walk_packages([str(Path(__file__).parent)], f"{__package__}."):
        table = getattr(import_module(module.name), "ENGLISH", {})
        if repeated := sorted(templates.keys() & table.keys()):
            raise ValueError(f"{module.name} words {', '.join(repeated)} a second time; give each its own code")
        templates |= table
    return templates


def in_english(code: str, values: Mapping[str, Any]) -> str:
    """Fill the template of this code. Raises `KeyError` for a code that this release does not have."""
    text = ""
    for literal, name, style in _parts(code):
        text += literal if name is None else literal + _worded(values[name], style)
    return text


@cache
def _parts(code: str) -> list[tuple[str, str | None, str]]:
    return [(literal, name, style or "") for literal, name, style, _ in Formatter().parse(english_templates()[code])]


def _worded(value: Any, style: str) -> str:
    if value is None:
        return ""
    if isinstance(value, dict):
        return in_english(value["code"], value["values"])
    if isinstance(value, list):
        return _joined([_worded(item, "") for item in value], style)
    if not style:
        return str(value)
    if style == "s":
        return "" if Decimal(value) == 1 else "s"
    if style.startswith("%"):
        return format(dt.datetime.fromisoformat(value), style)
    return format(value if isinstance(value, int) else Decimal(value), style)


def _joined(items: list[str], style: str) -> str:
    if style.startswith("join("):
        return style.removeprefix("join(").removesuffix(")").join(items)
    if style and len(items) > 1:
        return f"{', '.join(items[:-1])} {style} {items[-1]}"
    return ", ".join(items)

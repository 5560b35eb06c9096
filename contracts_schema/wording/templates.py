"""Finding the templates, and filling them in either language. The package's docstring describes the placeholders."""

import datetime as dt
import pkgutil
from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from importlib import import_module
from pathlib import Path
from string import Formatter
from typing import Any, Literal

from contracts_schema.wording.names import name_of_code

Language = Literal["en", "ja"]

_TABLES = {"en": "ENGLISH", "ja": "JAPANESE"}
_COMMAS = {"en": ", ", "ja": "、"}
_BEFORE_THE_LAST = {"en": {"or": " or ", "and": " and "}, "ja": {"or": " または ", "and": "、"}}


@cache
def templates_in(language: Language) -> dict[str, str]:
    """Return every template by its code, from the `ENGLISH` or `JAPANESE` table of each module in this package."""
    templates: dict[str, str] = {}
    for module in pkgutil.walk_packages([str(Path(__file__).parent)], f"{__package__}."):
        table = getattr(import_module(module.name), _TABLES[language], {})
        if repeated := sorted(templates.keys() & table.keys()):
            raise ValueError(f"{module.name} words {', '.join(repeated)} a second time; give each its own code")
        templates |= table
    return templates


def filled(code: str, values: Mapping[str, Any], language: Language) -> str:
    """Fill the template of this code. Raises `KeyError` for a code that this release does not have."""
    text = ""
    for literal, name, style in _parts(code, language):
        text += literal if name is None else literal + _worded(values[name], style, language)
    return text


@cache
def _parts(code: str, language: Language) -> list[tuple[str, str | None, str]]:
    template = templates_in(language).get(code) or templates_in("en")[code]
    return [(literal, name, style or "") for literal, name, style, _ in Formatter().parse(template)]


def _worded(value: Any, style: str, language: Language) -> str:
    if value is None:
        return ""
    if isinstance(value, dict):
        return filled(value["code"], value["values"], language)
    is_named = style.startswith("name(")
    if isinstance(value, list):
        return _joined([_worded(item, style if is_named else "", language) for item in value], style, language)
    if not style:
        return str(value)
    if is_named:
        return name_of_code(value, style.removeprefix("name(").removesuffix(")"), language)
    if style == "s":
        return "" if Decimal(value) == 1 else "s"
    if style == "last_day":
        return str(dt.date.fromisoformat(value) - dt.timedelta(1))
    if style.startswith("%"):
        return format(dt.datetime.fromisoformat(value), style)
    return format(value if isinstance(value, int) else Decimal(value), style)


def _joined(items: list[str], style: str, language: Language) -> str:
    if style.startswith("join("):
        return style.removeprefix("join(").removesuffix(")").join(items)
    comma = _COMMAS[language]
    if len(items) > 1:
        return comma.join(items[:-1]) + _BEFORE_THE_LAST[language].get(style, comma) + items[-1]
    return comma.join(items)

"""A catalog's `[checks]`: each check's action, and any limits of its own. Also `relief_known_through`."""

import difflib
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, get_args

from contracts_schema.wording import shown
from worker.checks import Action, all_checks

CheckSettings = Mapping[str, tuple[Action, Mapping[str, Decimal | int]]]
RELIEF_KNOWN = "relief_known_through"
_BASE_FILE = "checks.toml"
_MAX_LIMIT = 1_000_000


def read_checks(tables: list[tuple[str, Any]]) -> tuple[CheckSettings, list[str]]:
    """Return the settings and every fault, given each `[checks]` table with its place."""
    settings, places, faults = {}, dict[str, str](), []
    for place, table in sorted(tables, key=lambda entry: not entry[0].startswith(f"{_BASE_FILE}:")):
        if not isinstance(table, dict):
            faults.append(f"{place}: is not a table; head it [checks]")
            continue
        for name, given in table.items():
            limits = dict(given) if isinstance(given, dict) else {"action": given}
            action = limits.pop("action", None)
            faults.extend(f"{place}: {fault}" for fault in _faults(name, action, limits))
            if not places.get(name, _BASE_FILE).startswith(_BASE_FILE):
                faults.append(f"{place}: {name}: is also set in {places[name]}; keep one")
            settings[name], places[name] = (action, limits), place.partition(":")[0]
    return settings, faults


def read_relief_known(given: list[tuple[str, Any]]) -> tuple[str | None, list[str]]:
    """Return the latest month through which any file says that relief is known, and every fault."""
    months, faults = [], []
    for place, month in given:
        if isinstance(month, str) and re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])", month):
            months.append(month)
        else:
            faults.append(f'{place}: {shown(month)} is not a bill month; write it like "2026-12"')
    return max(months, default=None), faults


def _faults(name: str, action: object, limits: dict[str, Any]) -> Iterator[str]:
    if name not in all_checks():
        options = difflib.get_close_matches(name, all_checks(), n=1) or all_checks()
        yield f"{shown(name)} is not a check; use {', '.join(options)}, or upgrade Ryokin"
        return
    if action not in get_args(Action):
        fault = "no action is given" if action is None else f"{shown(action)} is not an action"
        yield f"{name}: {fault}; use hold, warn or off"
    known = all_checks()[name].limits
    for key, value in limits.items():
        if key not in known:
            yield f"{name}.{key}: is not a limit of this check; {'use ' + ', '.join(known) if known else 'it has none'}"
        elif (
            type(value) not in (int, type(known[key])) or not Decimal(value).is_finite() or not 0 <= value <= _MAX_LIMIT
        ):
            yield f"{name}.{key}: {shown(value)} does not fit; give 0 to {_MAX_LIMIT:,}, like {known[key]}"

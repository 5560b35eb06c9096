"""From the text of catalog files to a `Catalog`, or to a list of every fault with its file and place."""

import difflib
import re
import tomllib
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import combinations, pairwise
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from contracts_schema.wording import shown
from worker.catalog.catalog import Catalog
from worker.catalog.check_settings import RELIEF_KNOWN, read_checks, read_relief_known
from worker.catalog.coherence import faults_across
from worker.catalog.common import FuelFormula, PerKwh, Relief, Rules, Tax
from worker.catalog.format1.plans import Format1Plan
from worker.catalog.format1.translation import translated
from worker.catalog.plans import Plan
from worker.catalog.sharing import NOT_FOUND, SharedParts
from worker.failure import Failure
from worker.pricing.calendar import one_or_more
from worker.pricing.fields import PATTERN_ADVICE, CatalogTable

FORMAT = 2
_EXAMPLE_FORMULAS = '"example-formulas" for the shipped catalog with unverified fuel formulas of all ten areas'
_BASE_RULES = "rules.toml: rules"
"""The place of the rules that one other file may override, key by key."""
_FORM = re.compile(r"constrained-\w+|[a-z-]+\[.*\]|\[key\]|int|str|bool|decimal")
"""How pydantic names, within a fault's path, one of the forms that a key may take."""
SECTIONS: dict[str, type[CatalogTable]] = {
    "rules": Rules,
    "plan": Plan,
    "fuel_formula": FuelFormula,
    "surcharge": PerKwh,
    "relief": Relief,
    "tax": Tax,
}


class CatalogError(Failure):
    def __init__(self, faults: list[str]) -> None:
        count = "1 fault" if len(faults) == 1 else f"{len(faults)} faults"
        super().__init__("\n".join([f"the catalog has {count}:", *(f"  {fault}" for fault in faults)]))
        self.faults = faults


def parse_catalog(files: Mapping[str, str]) -> Catalog:
    """Return the catalog that these files hold, or raise `CatalogError` with all of their faults."""
    faults: list[str] = []
    raw: dict[str, list[tuple[str, Any]]] = {section: [] for section in (*SECTIONS, "checks", "part", RELIEF_KNOWN)}
    old_files: set[str] = set()
    for name in sorted(files):
        faults.extend(_gather(name, files[name], raw, old_files))
    all_read = not faults
    checks, check_faults = read_checks(raw.pop("checks"))
    relief_known_through, relief_faults = read_relief_known(raw.pop(RELIEF_KNOWN))
    parts = SharedParts(raw.pop("part"))
    raw["plan"] = [(place, parts.expanded(place, plan)) for place, plan in raw["plan"]]
    faults += check_faults + relief_faults + parts.faults
    written: dict[str, Format1Plan] = {}
    raw["rules"].sort(key=lambda entry: entry[0] != _BASE_RULES)

    # Each entry is validated alone, so that a fault in one hides none in another.
    valid: dict[str, list[tuple[str, Any]]] = {section: [] for section in SECTIONS}
    for section, entries in raw.items():
        for place, entry in entries:
            is_old, row = place.partition(": plan")[0] in old_files, None
            try:
                if section == "plan" and is_old:
                    old = Format1Plan.model_validate(entry)
                    written[old.id], entry = old, translated(old)
                if section == "rules" and valid["rules"] and valid["rules"][0][0] == _BASE_RULES:
                    entry = _laid_over(valid["rules"][0][1].model_dump(), entry)
                row = SECTIONS[section].model_validate(entry)
                valid[section].append((place, row))
            except ValidationError as error:
                faults.extend(
                    line for detail in _as_one_form(error.errors()) for line in _describe(place, detail, parts)
                )
            if section == "plan" and not is_old:
                for path, fault in faults_across(row or entry):
                    faults.append(": ".join(filter(None, [place, parts.as_written(place, path), fault])))

    faults.extend(_plan_faults(raw, parts, all_read=all_read))
    faults.extend(_clashes(valid))
    for section in ("plan", "surcharge", "tax"):
        if all_read and not raw[section]:
            faults.append(f'no file has a [[{section}]]; add one, or put extends = "shipped" at the top of a file')
    if faults:
        raise CatalogError(faults)
    rows = {section: tuple(row for _, row in entries) for section, entries in valid.items()}
    return Catalog(
        files=dict(files),
        rules=rows["rules"][-1] if rows["rules"] else Rules(),
        plans={plan.id: plan for plan in rows["plan"]},
        fuel_formulas=rows["fuel_formula"],
        surcharges=rows["surcharge"],
        reliefs=rows["relief"],
        taxes=rows["tax"],
        checks=checks,
        written=written,
        relief_known_through=relief_known_through,
    )


def _laid_over(base: dict[str, Any], own: Any) -> Any:
    """Return the base table with the keys of `own` in place of its own, in the tables within it too."""
    if not isinstance(own, dict):
        return own
    return base | {
        key: _laid_over(base[key], value) if isinstance(base.get(key), dict) else value for key, value in own.items()
    }


def _gather(name: str, text: str, raw: dict[str, list[tuple[str, Any]]], old_files: set[str]) -> Iterator[str]:
    try:
        document = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        yield f"{name}: is not TOML: {error}"
        return
    if (found := document.pop("format", None)) not in (1, FORMAT):
        problem = "is missing" if found is None else f"{shown(found)} is not known to this release"
        yield f"{name}: format: {problem}; start the file with format = {FORMAT}, or upgrade Ryokin"
        return
    if found == 1:
        old_files.add(name)
    if (base := document.pop("extends", "shipped")) != "shipped":
        yield f'{name}: extends: {shown(base)} cannot be extended; use "shipped", or {_EXAMPLE_FORMULAS}'
    for section, entries in document.items():
        if section not in raw:
            yield f"{name}: {shown(section)} is not a section; use {', '.join(raw)}"
        elif section in ("rules", "checks", RELIEF_KNOWN):
            raw[section].append((f"{name}: {section}", entries))
        elif not isinstance(entries, list):
            yield f"{name}: {section}: is not a list of tables; head each one [[{section}]]"
        else:
            for number, entry in enumerate(entries, 1):
                label = _get(entry, "id") if section == "plan" else None
                place = f"plan {label}" if isinstance(label, str) else f"{section}[{number}]"
                raw[section].append((f"{name}: {place}", entry))


def _as_one_form(details: list[ErrorDetails]) -> Iterator[ErrorDetails]:
    """Yield the faults without pydantic's names for forms. A key with several forms has those of the nearest one."""
    by_key: dict[object, list[ErrorDetails]] = {}
    for number, detail in enumerate(details):
        path = detail["loc"]
        own = len(path) - (detail["type"] == "extra_forbidden")
        forms = [at for at, part in enumerate(path[:own]) if _FORM.fullmatch(str(part))]
        detail["loc"] = tuple(part for at, part in enumerate(path) if at not in forms)
        by_key.setdefault(path[: forms[0]] if forms else number, []).append(detail)
    for key, found in by_key.items():
        nearest = [
            detail
            for detail in found
            if detail["loc"] != key or not detail["type"].endswith(("_type", "literal_error"))
        ]
        if not nearest:
            forms_in_words = [detail["msg"].removeprefix("Input should be ") for detail in found]
            found[0]["msg"] = f"Input should be {' or '.join(forms_in_words)}".replace("dictionary", "table")
        yield from nearest or found[:1]


def _describe(place: str, detail: ErrorDetails, parts: SharedParts) -> Iterator[str]:
    if detail["input"] is NOT_FOUND:
        return
    path = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in detail["loc"])
    where = f"{place}: {parts.as_written(place, path.lstrip('.'))}" if path else place
    kind, value, context = detail["type"], shown(detail["input"]), detail.get("ctx", {})
    if kind == "value_error":
        yield from (f"{where}: {line}" for line in str(context["error"]).splitlines())
    elif kind == "missing":
        yield f"{where}: missing; add it"
    elif kind == "extra_forbidden":
        yield f"{where}: is not a key of this table; correct or remove it"
    elif kind == "string_pattern_mismatch":
        advice = next(advice for start, advice in PATTERN_ADVICE.items() if context["pattern"].startswith(start))
        yield f"{where}: {value} does not fit; {advice}"
    elif kind == "date_type":
        yield f"{where}: {value} is not a date; write it like 2021-02-01, without quotes"
    elif not (kind == "too_short" and detail["input"]):  # That one only echoes the faults of the list's entries.
        yield f"{where}: {value} does not fit; {detail['msg'].replace('Input', 'it', 1)}"


def _get(table: object, key: str) -> Any:
    return table.get(key) if isinstance(table, dict) else None


def _plan_faults(raw: dict[str, list[tuple[str, Any]]], parts: SharedParts, *, all_read: bool) -> Iterator[str]:
    """Yield the faults that span tables. The raw entries are searched, so these show beside a plan's other faults."""
    formulas = [formula for _, formula in raw["fuel_formula"]]
    known = sorted({str(_get(formula, "id")) for formula in formulas})
    seen: dict[str, str] = {}
    for place, plan in raw["plan"]:
        if (plan_id := str(_get(plan, "id"))) in seen:
            yield f"{place}: is also defined in {seen[plan_id]}; keep one"
        seen[plan_id] = place.partition(":")[0]
        versions = found if isinstance(found := _get(plan, "versions"), list) else []
        starts = [str(_get(v, "from_date") or _get(v, "from_bill_month") or "") for v in versions]
        for number, (earlier, later) in enumerate(pairwise(starts), 2):
            if later and later <= earlier:
                yield f"{place}: versions[{number}]: starts {later}, not after {earlier}; list versions oldest first"
        for number, version in enumerate(versions, 1):
            for where, name, has_block, cap in _fuel_terms(version):
                where = f"{place}: {parts.as_written(place, f'versions[{number}].{where}')}"
                bases = [_get(formula, "base_price") for formula in formulas if _get(formula, "id") == name]
                if isinstance(cap, int) and (over := [base for base in bases if isinstance(base, int) and base > cap]):
                    yield f"{where}.cap: {cap} is under the base_price of {name}, {over[0]}; correct it"
                if all_read and isinstance(name, str) and name not in known:
                    # A looser match would be another area's formula, and so a wrong bill.
                    slips = difflib.get_close_matches(name, known, n=1, cutoff=0.8)
                    way_out = f"use {slips[0]}" if slips else f"write extends = {_EXAMPLE_FORMULAS}"
                    yield f"{where}.formula: {shown(name)} is not a fuel_formula; add it, or {way_out}"
                elif has_block and any(
                    _get(formula, "id") == name and _get(formula, "first_block_base_unit") is None
                    for formula in formulas
                ):
                    yield f"{where}.first_block: formula {name} has no first_block_base_unit; add it there"


def _fuel_terms(version: object) -> Iterator[tuple[str, object, object, object]]:
    """Yield each fuel term's place, formula, `first_block` and cap, from a raw version in either format."""
    if fuel := _get(version, "fuel"):
        yield "fuel", _get(fuel, "formula"), _get(fuel, "first_block"), None
    for number, charge in enumerate(found if isinstance(found := _get(version, "charges"), list) else (), 1):
        for term in one_or_more(_get(charge, "fuel") or []):
            yield (
                f"charges[{number}].fuel",
                _get(term, "formula") or term,
                _get(charge, "first_block"),
                _get(term, "cap"),
            )


def _clashes(valid: dict[str, list[tuple[str, Any]]]) -> Iterator[str]:
    own_rules = [place for place, _ in valid["rules"] if place != _BASE_RULES]
    for place in own_rules[1:]:
        yield f"{place}: are also given in {own_rules[0]}; keep one [rules] beside that of rules.toml"
    for section in ("fuel_formula", "surcharge", "relief", "tax"):
        for (first_place, first), (place, row) in combinations(valid[section], 2):
            same = all(getattr(first, key, None) == getattr(row, key, None) for key in ("id", "area"))
            if same and first.overlaps(row):
                yield f"{place}: its bill months overlap those of {first_place}; give each month one entry"

"""A whole, valid catalog, and looking things up in it."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import TypeVar

from worker.tariffs.check_settings import Settings
from worker.tariffs.common import ForBillMonths, FuelFormula, PerKwh, Rules, Tax
from worker.tariffs.plans import Plan

_Dated = TypeVar("_Dated", bound=ForBillMonths)


@dataclass(frozen=True, eq=False)
class Catalog:
    files: Mapping[str, str]
    """The text that it was read from, by file name: this is what is published and exported."""
    rules: Rules
    plans: Mapping[str, Plan]
    fuel_formulas: tuple[FuelFormula, ...]
    surcharges: tuple[PerKwh, ...]
    reliefs: tuple[PerKwh, ...]
    taxes: tuple[Tax, ...]
    checks: Settings

    @cached_property
    def formula_names(self) -> set[str]:
        return {formula.id for formula in self.fuel_formulas}

    def never_holding(self) -> "Catalog":
        checks: Settings = {
            n: ("off" if action == "off" else "warn", limits) for n, (action, limits) in self.checks.items()
        }
        return replace(self, checks=checks)

    @cached_property
    def digest(self) -> str:
        return digest_of(self.files)

    def plan_names(self) -> dict[str, str]:
        return {plan.id: plan.name for plan in self.plans.values()}

    def fuel_formula(self, name: str, bill_month: str) -> FuelFormula | None:
        return _for_month((formula for formula in self.fuel_formulas if formula.id == name), bill_month)

    def surcharge(self, bill_month: str) -> Decimal | None:
        row = _for_month(self.surcharges, bill_month)
        return row.price if row else None

    def relief(self, bill_month: str) -> Decimal:
        row = _for_month(self.reliefs, bill_month)
        return row.price if row else Decimal(0)

    def tax_percent(self, bill_month: str) -> Decimal | None:
        row = _for_month(self.taxes, bill_month)
        return row.percent if row else None

    def values(self) -> dict[str, object]:
        """Every setting and price by its place, such as `tokyo/m/power 2021-02-01 basic.per_unit`."""
        found = dict(_leaves("rules.", self.rules.model_dump()))
        for name, (action, limits) in self.checks.items():
            found.update(_leaves(f"checks.{name}.", {"action": action, **limits}))
        for plan in self.plans.values():
            found.update(_leaves(f"{plan.id} ", plan.model_dump(exclude={"versions", "id"})))
            for version in plan.versions:
                found.update(_leaves(f"{plan.id} {version.name} ", version.model_dump()))
        rows: list[tuple[str, ForBillMonths]] = [(f"fuel_formula {row.id}", row) for row in self.fuel_formulas]
        for name, table in (("surcharge", self.surcharges), ("relief", self.reliefs), ("tax", self.taxes)):
            rows.extend((name, row) for row in table)
        for name, row in rows:
            found.update(_leaves(f"{name} {row.first_bill_month or 'earliest'} ", row.model_dump()))
        return found


def digest_of(files: Mapping[str, str]) -> str:
    """Names a catalog on every charge. It is of the files' text, so no later release can change it."""
    text = "\0".join(f"{name}\0{files[name]}" for name in sorted(files))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def differences(old: Catalog, new: Catalog) -> list[tuple[str, object, object]]:
    """Each place whose value differs, with the old value and the new. None stands for absent."""
    before, after = old.values(), new.values()
    return [(at, before.get(at), after.get(at)) for at in before | after if before.get(at) != after.get(at)]


def _for_month(rows: Iterable[_Dated], bill_month: str) -> _Dated | None:
    return next((row for row in rows if row.covers(bill_month)), None)


def _leaves(prefix: str, value: object) -> Iterator[tuple[str, object]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(f"{prefix}{key}.", item)
    elif isinstance(value, tuple):
        for number, item in enumerate(value, 1):
            yield from _leaves(f"{prefix[:-1]}[{number}].", item)
    elif value is not None:
        yield prefix[:-1], value

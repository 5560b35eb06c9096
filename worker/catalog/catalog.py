"""A whole, valid catalog, and looking things up in it."""

import datetime as dt
import hashlib
import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

from worker.catalog.check_settings import CheckSettings
from worker.catalog.common import FuelFormula, PerKwh, Relief, Rules, Tax
from worker.catalog.format1.plans import Format1Plan
from worker.catalog.plans import Plan
from worker.pricing.fields import ForBillMonths

_Dated = TypeVar("_Dated", bound=ForBillMonths)


@dataclass(frozen=True, eq=False)
class Catalog:
    files: Mapping[str, str]
    """The text of each file, by name. This is what is published and exported."""
    rules: Rules
    plans: Mapping[str, Plan]
    fuel_formulas: tuple[FuelFormula, ...]
    surcharges: tuple[PerKwh, ...]
    reliefs: tuple[Relief, ...]
    taxes: tuple[Tax, ...]
    checks: CheckSettings
    written: Mapping[str, Format1Plan]
    """The format 1 plans before translation, so that they can be shown as their files have them."""
    relief_known_through: str | None = None
    """The last bill month for which `reliefs` is known to be complete, if the catalog says."""

    @cached_property
    def formula_names(self) -> set[str]:
        return {formula.id for formula in self.fuel_formulas}

    @cached_property
    def known_through(self) -> dict[str, str]:
        """The last bill month for which the `relief` and the `surcharge` are known. One that has no end is left out.

        Where a plan gives relief and the catalog does not say how far that is known, its last row of relief counts.
        """
        relief = self.relief_known_through
        if relief is None and any(plan.versions[-1].charge_with("relief") for plan in self.plans.values()):
            relief = _last_month(self.reliefs)
        months = {"relief": relief, "surcharge": _last_month(self.surcharges)}
        return {rate: month for rate, month in months.items() if month}

    def never_holding(self) -> "Catalog":
        checks: CheckSettings = {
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

    def relief(self, bill_month: str, area: str | None = None) -> Decimal:
        return sum(
            (row.price for row in self.reliefs if row.covers(bill_month) and row.area in (None, area)), Decimal(0)
        )

    def tax_percent(self, bill_month: str) -> Decimal | None:
        row = _for_month(self.taxes, bill_month)
        return row.percent if row else None

    def tax_month(self, bill_month: str, supply_start: dt.date) -> str:
        """Return the bill month whose tax rate a bill pays. It is a later one for a supply begun under a new rate."""
        months = [
            row.months[0] for row in self.taxes if row.new_supplies_from and row.new_supplies_from <= supply_start
        ]
        return max([bill_month, *months])

    def values(self, as_written: Container[str] | None = None) -> dict[str, object]:
        """Return every setting and price by its place, such as `tokyo/m/power 2021-02-01 basic.price`.

        A format 1 plan has the places of its own file. If `as_written` is given and lacks the plan, it has those of its
        translation to format 2.
        """
        found = dict(_leaves("rules.", self.rules.model_dump()))
        found.update(_leaves("relief_known_through.", self.relief_known_through))
        for name, (action, limits) in self.checks.items():
            found.update(_leaves(f"checks.{name}.", {"action": action, **limits}))
        for name, plan in self.plans.items():
            source = self.written.get(name, plan) if as_written is None or name in as_written else plan
            found.update(_leaves(f"{name} ", source.model_dump(exclude={"versions", "id"})))
            for version in source.versions:
                found.update(_leaves(f"{name} {version.name} ", _by_name(version.model_dump())))
        for rows in self.dated_rows():
            for place, row in rows:
                found.update(_leaves(place, row.model_dump()))
        return found

    def dated_rows(self) -> Iterator[list[tuple[str, ForBillMonths]]]:
        """Yield the rows of each fuel formula and each statutory rate, oldest first, with their places."""
        named: dict[str, list[ForBillMonths]] = {}
        for formula in self.fuel_formulas:
            named.setdefault(f"fuel_formula {formula.id}", []).append(formula)
        for name, table in (("surcharge", self.surcharges), ("relief", self.reliefs), ("tax", self.taxes)):
            for row in table:
                named.setdefault(f"{name} {getattr(row, 'area', None) or ''}".strip(), []).append(row)
        for name, rows in named.items():
            yield [(f"{name} {x.first_bill_month or 'earliest'} ", x) for x in sorted(rows, key=lambda x: x.months)]


def digest_of(files: Mapping[str, str]) -> str:
    """Return the digest that names a catalog on charges. It covers only the text, so no release can change it."""
    text = "\0".join(f"{name}\0{files[name]}" for name in sorted(files))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def runs_out_on(known_through: str) -> dt.date:
    """Return the first day of the first bill month for which a rate is not known."""
    year, month = map(int, known_through.split("-"))
    return dt.date(min(max(year + month // 12, dt.MINYEAR), dt.MAXYEAR), month % 12 + 1, 1)


def differences(old: Catalog, new: Catalog) -> list[tuple[str, object, object]]:
    """Return each place whose value differs, with the old value and the new. None stands for an absent value."""
    before, after = old.values(new.written), new.values(old.written)
    return [(at, before.get(at), after.get(at)) for at in before | after if before.get(at) != after.get(at)]


def jumps(old: Catalog, new: Catalog, percent: Decimal) -> Iterator[tuple[str, Decimal, Decimal]]:
    """Yield each price that moved by more than this percentage, with its place and its old and new values.

    A price is compared with the same price in `old`. In a new version or row, it is compared with the one before.
    """
    before, after = old.values(new.written), new.values(old.written)
    series = [[f"{plan.id} {version.name} " for version in plan.versions] for plan in new.plans.values()]
    series += [[place for place, _ in rows] for rows in new.dated_rows()]
    earlier = {later: first for places in series for first, later in pairwise(places)}
    for place, value in after.items():
        if not isinstance(value, Decimal) or " worked_bills[" in place:
            continue
        was, start = before.get(place), place[: place.rfind(" ") + 1]
        if was is None and (row := re.search(r"(?<=by_month\[)[0-9]+", place)):
            was = after.get(f"{place[: row.start()]}{int(row[0]) - 1}{place[row.end() :]}")
        if was is None and start in earlier:
            was = after.get(earlier[start] + place[len(start) :])
        if isinstance(was, Decimal) and abs(value - was) * 100 > percent * abs(was):
            yield place, was, value


def _by_name(version: dict[str, Any]) -> dict[str, Any]:
    """Key a version's charges by their id or code, so that adding a charge changes no other charge's place."""
    seen = Counter[str]()
    for charge in version.pop("charges", ()):
        seen[name := charge["id"] or charge["code"]] += 1
        version[name if seen[name] == 1 and name not in version else f"{name}({seen[name]})"] = charge
    return version


def _for_month(rows: Iterable[_Dated], bill_month: str) -> _Dated | None:
    return next((row for row in rows if row.covers(bill_month)), None)


def _last_month(rows: Iterable[ForBillMonths]) -> str | None:
    last = max(rows, key=lambda row: row.months[1], default=None)
    return last.last_bill_month if last else None


def _leaves(prefix: str, value: object) -> Iterator[tuple[str, object]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(f"{prefix}{key}.", item)
    elif isinstance(value, tuple):
        for number, item in enumerate(value, 1):
            yield from _leaves(f"{prefix[:-1]}[{number}].", item)
    elif value is not None:
        yield prefix[:-1], value

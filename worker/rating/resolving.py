"""A version's charges as steps, with one bill month's prices in them. Every bill of that month shares the result."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from msgspec import Raw

from contracts_schema import FuelBasis, Notice, SpotBasis, encode
from worker.catalog import Catalog
from worker.catalog.plans import Plan, Version
from worker.exact import plain
from worker.market import Market
from worker.pricing.amounts import YEN, Rounder
from worker.pricing.bill import Head, Step, Tax
from worker.pricing.calendar import Calendar
from worker.pricing.prices import Price
from worker.pricing.prices.fuel import FuelTerm
from worker.rating.lookups import Lookups

_FLOOR, _HALF_UP = Rounder("floor", YEN), Rounder("half_up", YEN)


class PricedVersion:
    """It is the `Month` that the charges see."""

    def __init__(
        self,
        plan: Plan,
        version: Version,
        calendar: Calendar,
        fixed: dict[Price, Step],
        month: tuple[str, bool],
        catalog: Catalog,
        market: Market,
    ) -> None:
        self.plan, self.version, self.calendar, self.rules = plan, version, calendar, catalog.rules
        self.bill_month, self.reads_on_the_first = month
        self.size_unit: str = plan.size.unit
        self.tax: Tax = "excluded" if version.tax_excluded else "included"
        self.block_kwh, self.bands = version.block_kwh, version.bands
        self.surcharge_rounding = _FLOOR if self.rules.surcharge_rounding == "floor" else None
        self.total_rounding = _FLOOR if self.rules.total_rounding == "floor" else _HALF_UP
        self.lookups = Lookups(catalog, market)
        self._catalog, self._fuels, self._spots = catalog, list[FuelBasis](), list[SpotBasis]()

        steps = [(charge, step) for charge in version.charges if (step := charge.resolve(self, fixed))]
        self.steps: list[Step] = [step for _, step in steps]
        self.steps_a_segment = sum(not charge.once for charge, _ in steps)
        self.half_hourly = [charge.kind for charge, _ in steps if charge.kind in version.half_hourly]
        self.tax_percent = catalog.tax_percent(self.bill_month)
        if self.tax_percent is None:
            self.lacks(f"the catalog has no tax rate for bill month {self.bill_month}; add it")
        share = plain((self.tax_percent or Decimal(0)) / 100)
        self.tax_rate = share.as_integer_ratio()
        self.tax_head = Head("tax", "消費税等相当額", "yen", str(share))

        fuels, spots = self._fuels, self._spots
        self.basis: tuple[Any, Any, Any, Any] = (
            Raw(encode(_sum_of(fuels))) if fuels else None,
            Raw(encode(spots[0])) if spots else None,
            Raw(encode(fuels)) if len(fuels) > 1 else (),
            Raw(encode(spots[1:])) if len(spots) > 1 else (),
        )
        """The fields of a `SegmentBasis` from `fuel` on, already as JSON."""
        added_back = next((fuel.relief_added_back for fuel in fuels if fuel.relief_added_back), None)
        self.relief_not_given = None if version.charge_with("relief") else added_back
        self.waits, self.stand_ins = (
            tuple(dict.fromkeys(self.lookups.waits)),
            tuple(dict.fromkeys(self.lookups.stand_ins)),
        )
        self.spot_uses, self.areas = tuple(dict.fromkeys(self.lookups.spot_uses)), frozenset([plan.area])
        self.warnings: tuple[Notice, ...] = ()
        if self.tax_percent not in (None, version.tax_percent) and not version.tax_excluded:
            rates = f"is printed with {version.tax_percent}% tax and this bill has {self.tax_percent}%"
            self.warnings = (Notice("tax_rate_differs", f"{plan.id} {version.name} {rates}; it is rated as printed"),)

    def surcharge(self) -> Decimal | None:
        if (rate := self._catalog.surcharge(self.bill_month)) is None:
            self.lookups.wait(
                "surcharge", f"the catalog has no renewable surcharge for bill month {self.bill_month}; add it"
            )
        return rate

    def relief(self) -> Decimal:
        return self._catalog.relief(self.bill_month, self.plan.area)

    def fuel(self, terms: Sequence[FuelTerm], *, with_block: bool) -> FuelBasis | None:
        found = [self.lookups.fuel(term, self.bill_month, self.plan.area, with_block=with_block) for term in terms]
        if len(prices := list(filter(None, found))) < len(found):
            return None
        self._fuels += prices
        return _sum_of(prices)

    def spot_mean(self, area: str | None, month: str, first_day: int) -> Fraction | None:
        place, lookups = area or self.plan.area, self.lookups
        found = lookups.monthly_mean(place, month) if first_day == 1 else lookups.window_mean(place, month, first_day)
        if found and found[1] not in self._spots:
            self._spots.append(found[1])
        return found[0] if found else None

    def lacks(self, message: str) -> None:
        self.lookups.wait("tariff", message)


def _sum_of(terms: Sequence[FuelBasis]) -> FuelBasis:
    if len(terms) == 1:
        return terms[0]
    blocks = [term.first_block_yen for term in terms if term.first_block_yen is not None]
    return FuelBasis(
        " + ".join(term.formula for term in terms),
        sum((term.unit_price for term in terms), Decimal(0)),
        sum(blocks, Decimal(0)) if blocks else None,
        relief_added_back=sum((term.relief_added_back or Decimal(0) for term in terms), Decimal(0)) or None,
    )

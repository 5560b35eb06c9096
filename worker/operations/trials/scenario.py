"""The change that a simulation tries, and the market prices that follow from it."""

import datetime as dt
import difflib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from msgspec.structs import replace

from contracts_schema import FuelPrices, FuelUnitPrice, PriceEvent, SpotAverage, SpotPrices
from contracts_schema.checks import MAX_REVISION
from contracts_schema.months import add_months, month_of
from contracts_schema.wording import Message, shown
from worker.catalog import Catalog
from worker.catalog.common import FuelFormula
from worker.exact import half_up, half_up_to
from worker.failure import UsageError
from worker.market import LAG_MONTHS, Market
from worker.rating.preparation.fuel_price import fuel_from_imports, prices_at


@dataclass(frozen=True)
class Scenario:
    """Whatever is left out stays as it is."""

    catalog: Catalog | None = None
    as_of: dt.date | None = None
    """The plans' prices of this day apply to all usage, in place of those of the usage's own days."""
    plans: Mapping[str, str] = field(default_factory=dict)
    """The plan that each plan's customers move to, by ID."""
    prices: Market = field(default_factory=Market)
    """These replace the real prices of the same half-hours and months, whatever their revisions."""
    fuel_percent: Decimal = Decimal(0)
    jepx_percent: Decimal = Decimal(0)


def check_mapping(scenario: Scenario, current: Catalog) -> None:
    """Raise `UsageError` if the mapping names a plan that is not there."""
    for old, new in scenario.plans.items():
        for name, catalog, is_tried in ((old, current, False), (new, scenario.catalog or current, True)):
            if name not in catalog.plans:
                close = difflib.get_close_matches(name, catalog.plans, n=1, cutoff=0.8)
                way_out = Message("flag.did_you_mean", closest=close[0]) if close else Message("flag.see_plans")
                why = Message(
                    "flag.map_unknown_tried" if is_tried else "flag.map_unknown_current",
                    plan=shown(name),
                    way_out=way_out,
                )
                raise UsageError(why)


def market_in(scenario: Scenario, real: Market, catalog: Catalog) -> Market:
    """Return the prices that the scenario is rated with. `catalog` is the one that it tries."""
    given = real.fork()
    for price in scenario.prices.prices():
        given.apply(replace(price, revision=MAX_REVISION))
    market = Market()
    for price in given.prices():
        if not isinstance(price, FuelUnitPrice) and not _is_outdated_average(price, scenario.prices):
            market.apply(_scaled(price, scenario))
    for unit in list(_unit_prices(scenario, real, given, market, catalog)):
        market.apply(unit)
    return market


def _is_outdated_average(price: PriceEvent, tried: Market) -> bool:
    """Say whether this is a month's real mean, which would win over a whole month of the scenario's half-hours."""
    if not isinstance(price, SpotAverage) or (mean := tried.mean(price.area, price.month)) is None:
        return False
    return mean.complete and mean.half_hours is not None


def _scaled(price: SpotPrices | SpotAverage | FuelPrices, scenario: Scenario) -> PriceEvent:
    def moved(value: Decimal | None, percent: Decimal, places: int) -> Decimal | None:
        return half_up_to(value * (100 + percent) / 100, places) if value and percent else value

    if isinstance(price, SpotPrices):
        return replace(price, prices=tuple(moved(own, scenario.jepx_percent, 2) for own in price.prices))
    if isinstance(price, SpotAverage):
        return replace(price, yen_per_kwh=moved(price.yen_per_kwh, scenario.jepx_percent, 2))
    return replace(price, **{x: moved(getattr(price, x), scenario.fuel_percent, 0) for x in ("crude", "lng", "coal")})


def _unit_prices(
    scenario: Scenario, real: Market, given: Market, tried: Market, catalog: Catalog
) -> Iterator[FuelUnitPrice]:
    """Yield the published unit prices, which win over import prices, each moved as far as its formula's result moves.

    One is left out where the formula must take over, because the price says nothing of the scenario.
    """
    for unit in given.prices():
        if not isinstance(unit, FuelUnitPrice):
            continue
        formula = catalog.fuel_formula(unit.formula, unit.bill_month)
        pinned = catalog.fuel_formula(unit.formula, month_of(scenario.as_of)) if scenario.as_of else None
        is_real = scenario.prices.unit(unit.formula, unit.bill_month) is None
        if is_real and pinned and (formula is None or _figures_of(pinned) != _figures_of(formula)):
            continue
        if (formula := pinned or formula) is None:
            yield unit
            continue
        month = add_months(unit.bill_month, LAG_MONTHS - formula.lag_months)
        before, after = (real if is_real else given).imports(month), tried.imports(month)
        if before and after:
            old, new = fuel_from_imports(formula, before), fuel_from_imports(formula, after)
            yield _shifted(unit, (old.unit_price, old.first_block_yen), (new.unit_price, new.first_block_yen))
        elif not after:
            yield _from_implied_average(unit, formula, scenario.fuel_percent, catalog)


def _figures_of(formula: FuelFormula) -> dict[str, object]:
    figures = {"alpha", "beta", "gamma", "base_price", "cap", "base_unit", "first_block_base_unit", "lag_months"}
    return formula.model_dump(include=figures)


def _from_implied_average(
    unit: FuelUnitPrice, formula: FuelFormula, percent: Decimal, catalog: Catalog
) -> FuelUnitPrice:
    """Work back from a unit price to its average fuel price (平均燃料価格), and move that by the percentage."""
    if not (percent and formula.base_unit):
        return unit
    gross = (unit.yen_per_kwh or 0) + (catalog.relief(unit.bill_month) if unit.net_of_relief else Decimal(0))
    average = formula.base_price + 1000 * gross / formula.base_unit
    averages = [half_up(average * factor, 10_000) * 100 for factor in (100, 100 + percent)]
    old, new = (prices_at(formula, min(own, formula.cap or own)) for own in averages)
    return _shifted(unit, old, new)


def _shifted(unit: FuelUnitPrice, old: Sequence[Decimal | None], new: Sequence[Decimal | None]) -> FuelUnitPrice:
    per_kwh, block = (
        None if price is None else price + (after or 0) - (before or 0)
        for price, before, after in zip((unit.yen_per_kwh, unit.first_block_yen), old, new, strict=True)
    )
    return replace(unit, yen_per_kwh=per_kwh, first_block_yen=block)

"""One ordinary month on a plan, with no events: for `ryokin quote`, and for a plan's worked bills."""

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

import msgspec

from contracts_schema import (
    AREAS,
    Basis,
    DatedOption,
    Estimate,
    FuelPrices,
    FuelUnitPrice,
    Line,
    Points,
    Refusal,
    SpotAverage,
    SpotPrices,
)
from contracts_schema.bounds import FIRST_CONTRACT_DAY
from contracts_schema.checks import MAX_REVISION, MICRO
from contracts_schema.contract_terms import check_dated_options
from contracts_schema.months import add_months, day_in, days_in
from contracts_schema.refusal import invalid
from contracts_schema.wording import Message, shown
from worker.catalog import Catalog
from worker.catalog.plans import Version, WorkedBill
from worker.exact import half_up_to, plain
from worker.market import LAG_MONTHS, Market
from worker.pricing.prices.market import MarketPrice
from worker.rating.period import Ages, AgeStart, Period, Stretch, Terms
from worker.rating.preparation.age import option_starts
from worker.rating.rater import Rater
from worker.rating.size import plan_of
from worker.rating.usage import Usage

_READING_DAY = 10
_decode_lines = msgspec.json.Decoder(tuple[Line, ...]).decode


class MonthQuote(NamedTuple):
    bill: Estimate
    """It has a total only if it waits for nothing."""
    assumptions: list[Message]


class _EvenMeter:
    """A meter with the same use in every half-hour, to a millionth of a kWh. Its peak is that of the given kW."""

    def __init__(self, kwh: Decimal, days: int, kw: Decimal | None) -> None:
        each, rest = divmod(int(kwh * MICRO), 48 * days)
        values = [each + (slot < rest) for slot in range(48 * days)]
        self._days = [values[at : at + 48] for at in range(0, len(values), 48)]
        self._peak = each if kw is None else int(kw * MICRO) // 2

    def day_totals(self, start: dt.date, end: dt.date) -> list[int]:
        return list(map(sum, self.half_hours(start, end)))

    def has_all(self, start: dt.date, end: dt.date) -> bool:
        return True

    def peak(self, start: dt.date, end: dt.date) -> int:
        return self._peak

    def half_hours(self, start: dt.date, end: dt.date) -> list[Sequence[int]]:
        return list(self._days[: (end - start).days])


def quote(plan_id: str, given: WorkedBill, catalog: Catalog, market: Market | None = None) -> MonthQuote:
    """Rate one month. The prices that `given` has replace those in `market`. Raises `Refusal`."""
    month, market = given.bill_month, market or Market()
    start, end = day_in(add_months(month, -1), _READING_DAY), day_in(month, _READING_DAY)
    prices, devices = tuple(sorted(given.prices.items())), tuple(sorted(given.devices.items()))
    terms = Terms(
        plan_id, given.amperes, given.kva, given.kw, power_factor=given.power_factor, prices=prices, devices=devices
    )
    plan, rater = plan_of(terms, catalog), Rater(catalog, market)
    options = [DatedOption(option.id, option.start, option.end, option.months) for option in given.dated_options]
    check_dated_options(options, given.discounts)
    rater.check_eligible(terms, (*given.discounts, *(option.id for option in options)))
    if given.age_from and not FIRST_CONTRACT_DAY <= given.age_from <= start:
        raise invalid(
            "age_from", given.age_from, Message("value.date_out_of_range", first=FIRST_CONTRACT_DAY, last=start)
        )
    if plan.size.unit == "demand" and given.kw is None:
        raise Refusal("missing_field", Message("quote.no_kw", plan=plan_id))
    versions = {version: None for day in (start, end) if (version := plan.version_for(day, month))}
    for fault in _unused(given, plan_id, list(versions)) if versions else ():
        raise Refusal("invalid_value", fault)
    assumptions = [text for version in versions for text in _fill_in_prices(version, plan.area, given, catalog, market)]
    if any(v.half_hourly or any(not (s.goes_by_days or given.band_kwh) for s in v.splits) for v in versions):
        assumptions.append(Message("quote.even_use"))
    usage = Usage(given.kwh, None, _EvenMeter(given.kwh, (end - start).days, given.kw), band_kwh=given.band_kwh)
    if given.age_from is None and any(version.goes_by_age for version in versions):
        assumptions.append(Message("quote.first_bill"))
    since = AgeStart(given.age_from or start, _READING_DAY)
    whole = Stretch(terms, start, end, given.discounts, tuple(given.discount_kva.items()))
    run = [(since, end, given.discounts, options)]
    stretches = tuple(
        msgspec.structs.replace(part, ages=Ages(since, since, option_starts(run, part.start)))
        for part in whole.with_options(options, month)
    )
    rating = rater.rate(Period(start, end, stretches, _READING_DAY), usage)
    prepared, figures = rating.prepared, rating.figures
    basis = Basis(catalog.digest, prepared.basis, prepared.tax_percent, given.kwh)
    bill = Estimate(f"quote/{start}", "", start, end, rating.waits, None, plan_id, month, rating.kwh, basis=basis)
    bill = msgspec.json.decode(msgspec.json.encode(bill), type=Estimate)
    if figures and not rating.waits:
        lines, total, tax = _decode_lines(figures.lines_json), figures.total, figures.tax_included
        bill = msgspec.structs.replace(bill, lines=lines, total=total, tax_included=tax, warnings=rating.warnings)
        if figures.points_json is not None:
            bill = msgspec.structs.replace(bill, points=msgspec.json.decode(figures.points_json, type=Points))
    return MonthQuote(bill, list(dict.fromkeys(assumptions)))


def _unused(given: WorkedBill, plan_id: str, versions: list[Version]) -> Iterator[Message]:
    """Describe each given value that would change nothing, since it is most likely a slip."""
    formulas = sorted({term.formula for version in versions for term in version.fuel_terms})
    for field, names in (("fuel_units", given.fuel_units), ("first_block_yen", given.first_block_yen)):
        for name in sorted(names.keys() - formulas):
            way_out = Message("quote.use", choices=formulas) if formulas else Message("quote.remove")
            yield Message("quote.unknown_formula", field=field, name=shown(name), plan=plan_id, way_out=way_out)
    for name in sorted(given.first_block_yen.keys() - given.fuel_units.keys()):
        yield Message("quote.block_without_unit", name=shown(name))
    by_kva = {name for version in versions for name in version.discounts_by_kva}
    for name in sorted(given.discount_kva.keys() - (by_kva & {*given.discounts, *(x.id for x in given.dated_options)})):
        yield Message("quote.kva_unused", name=shown(name))
    if given.power_factor is not None and not any(version.power_factor for version in versions):
        yield Message("quote.no_power_factor", plan=plan_id)
    if given.band_kwh and not any(version.bands for version in versions):
        yield Message("quote.no_bands", plan=plan_id)
    if given.band_kwh and (total := sum(given.band_kwh.values())) != given.kwh:
        yield Message("quote.bands_differ", total=total, kwh=given.kwh)
    if given.spot_price is not None and not any(isinstance(c.kind, MarketPrice) for v in versions for c in v.charges):
        yield Message("quote.no_market_term", plan=plan_id)


def _has_prices(market: Market, area: str, month: str, needs_days: bool) -> bool:
    if needs_days:
        return min(map(min, market.days(area, month, 0, 31))) >= 0
    return bool((mean := market.mean(area, month)) and mean.complete)


def _fill_in_prices(version: Version, area: str, given: WorkedBill, catalog: Catalog, market: Market) -> list[Message]:
    month, assumptions = given.bill_month, []
    for name in (term.formula for term in version.fuel_terms):
        formula = catalog.fuel_formula(name, month)
        first_month, imports = add_months(month, -formula.lag_months if formula else 0), given.fuel_prices
        if imports:
            market.apply(FuelPrices(first_month, imports.crude, imports.lng, imports.coal, revision=MAX_REVISION))
        is_known = market.unit(name, month) or market.imports(add_months(first_month, LAG_MONTHS))
        if name in given.fuel_units or not is_known:
            unit = given.fuel_units.get(name, Decimal(0))
            block = given.first_block_yen.get(name, unit * version.block_kwh)
            market.apply(FuelUnitPrice(name, month, unit, block, revision=MAX_REVISION))
            if name not in given.fuel_units:
                assumptions.append(Message("quote.no_fuel_price", formula=name))
    for price in (charge.kind for charge in version.charges if isinstance(charge.kind, MarketPrice)):
        rule = price.value
        place = next(known for known in AREAS if known == (rule.area or area))
        months = [
            add_months(month, -rule.lag_months - back)
            for back in range(rule.mean_months + (price.is_half_hourly or rule.first_day > 1))
        ]
        if given.spot_price is None and all(_has_prices(market, place, own, rule.needs_days) for own in months):
            continue
        neutral = (rule.below or rule.above or Decimal(0)) * 100 / (100 + rule.tax_percent * rule.tax_first)
        spot = plain(half_up_to(neutral, 12)) if given.spot_price is None else given.spot_price
        for own in months:
            if (place, own) in market.spot and market.spot[place, own].average:
                market.apply(SpotAverage(place, own, spot, revision=MAX_REVISION))
            for day in range(1, days_in(own) + 1):
                market.apply(SpotPrices(place, day_in(own, day), (spot,) * 48, revision=MAX_REVISION))
        if given.spot_price is None:
            assumptions.append(Message("quote.no_spot_price", price=spot, label=price.terms.label))
    return assumptions

"""Fuel, relief and the surcharge on a plan with no meter, where each has a unit price for one lamp or device."""

from decimal import Decimal

from contracts_schema import FuelBasis
from contracts_schema.lines import WorkingStep
from worker.catalog import Catalog
from worker.catalog.common import FuelFormula
from worker.exact import half_up, half_up_to
from worker.pricing.amounts import Rounder, in_yen
from worker.pricing.charge import PlanCharge
from worker.pricing.lines.facts import SegmentFacts
from worker.pricing.lines.line import BilledUse, PricedLine, Rule, sum_of
from worker.pricing.month import BillMonth, Device, VersionFacts
from worker.pricing.prices.devices import rule_by_device
from worker.rating.preparation.fuel_price import prices_at

_SEN_FOR_100_YEN = Decimal("0.1")
"""From this base unit up, no two average fuel prices give the same unit price, since they are 100 yen apart."""


def rules_by_device(charge: PlanCharge, month: BillMonth, catalog: Catalog) -> tuple[Rule | None, Rule | None]:
    """Return the rule for each segment, and any that rounds the sum once a bill. A missing price gives neither."""
    version, rounding = month.facts, None
    if charge.role == "fuel":
        prices = _fuel_prices(charge, month, catalog)
    else:
        rate = -month.relief() if charge.role == "relief" else month.surcharge()
        prices = {device.id: half_up_to(rate * device.kwh, 2) for device in version.devices} if rate else None
    if prices is None:
        return None, None
    if charge.role == "surcharge" and month.surcharge_rounding:
        rounding = _rounding_of_sum(charge, version, month.surcharge_rounding)
    # The counts are for a month, so a part of one is pro-rated even where the charge would come once a bill.
    terms = charge.model_copy(update={"prorate": True}) if charge.once else charge
    return rule_by_device(terms, version, prices), rounding


def _fuel_prices(charge: PlanCharge, month: BillMonth, catalog: Catalog) -> dict[str, Decimal] | None:
    found = [month.fuel([term], with_block=False) for term in charge.kind.value]
    if len(terms := list(filter(None, found))) < len(found):
        return None
    formulas = [catalog.fuel_formula(term.formula, month.bill_month) for term in terms]
    return {
        device.id: sum([_fuel_price(device, *pair) for pair in zip(terms, formulas, strict=True)], Decimal(0))
        for device in month.facts.devices
    }


def _fuel_price(device: Device, term: FuelBasis, formula: FuelFormula | None) -> Decimal:
    """Use the device's own base unit where the formula has one, and otherwise its kWh at the price of a kWh."""
    if formula and device.id in formula.device_base_units and (average := _average(term, formula)) is not None:
        return half_up_to((average - formula.base_price) * formula.device_base_units[device.id] / 1000, 2)
    return half_up_to(term.unit_price * device.kwh, 2)


def _average(term: FuelBasis, formula: FuelFormula) -> int | None:
    """Return the average fuel price after any cap. For a published unit price, it is the only one that gives it."""
    if (average := term.cap if term.average is None else term.average) is not None:
        return min(average, formula.cap or average, average if term.cap is None else term.cap)
    if formula.base_unit < _SEN_FOR_100_YEN:
        return None
    average = half_up(formula.base_price + term.unit_price * 1000 / formula.base_unit, 100) * 100
    return average if prices_at(formula, average)[0] == term.unit_price else None


def _rounding_of_sum(charge: PlanCharge, version: VersionFacts, rounder: Rounder) -> Rule:
    heading, name = charge.heading(version, f"{charge.label} 端数処理", None, None), charge.id or charge.code

    def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
        exact = sum_of(lines, frozenset([name]))
        if amount := rounder.of(exact) - exact:
            step = WorkingStep("round_sum", rounder.way, rounder.to, in_yen(exact), of=(name,))
            lines.append(PricedLine(heading, None, amount, (step,)))

    return add

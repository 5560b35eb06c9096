"""How a bill was worked out, in steps that a person can redo."""

from collections.abc import Iterator
from fractions import Fraction
from math import prod

from contracts_schema import Charge, Estimate, FuelBasis, Line, SegmentBasis, SpotBasis
from contracts_schema.months import add_months
from worker.exact import half_up_to, plain
from worker.parts.charge import Charge as PlanCharge
from worker.tariffs import Catalog

_OWN = {
    "rounding": "what brings the sum of the other lines to a whole yen",
    "adjustment": "a one-off, as it was sent",
    "waiver": "what a replay would have added, and the retailer waived",
}


def arithmetic(bill: Charge | Estimate, catalog: Catalog | None) -> Iterator[str]:
    """`catalog` is the one that rated it, where that is at hand."""
    assert bill.basis
    if bill.basis.measured_kwh is not None:
        yield f"Usage: {bill.basis.measured_kwh:,f} kWh measured, billed as {bill.kwh:,}"
    for segment in bill.basis.segments:
        yield from _segment(segment, bill.bill_month or "", catalog)
    for line in bill.lines:
        yield f"  {f'[{line.segment}] ' * bool(line.segment)}{line.label}: {account_for(line, bill, catalog)}"
    for name, revision in bill.basis.adjustments.items():
        yield f"Adjustment {name}, revision {revision}"
    if bill.total is not None and (rate := bill.basis.tax_percent) is not None:
        untaxed = sum(line.amount for line in bill.lines if line.code == "cancellation_fee" or line.taxable is False)
        if added := next((line for line in bill.lines if line.code == "tax" and line.unit == "yen"), None):
            rest = f"and {rate} / {100 + rate} of the lines that include it, floored"
            yield f"Tax included: {added.amount:,f} {rest}, is {bill.tax_included:,}"
        else:
            taxed = int(bill.total - untaxed)
            yield f"Tax included: {taxed:,} × {rate} / {100 + rate}, floored, is {bill.tax_included:,}"


def account_for(line: Line, bill: Charge | Estimate, catalog: Catalog | None) -> str:
    """It ends with the line's amount, and says why wherever that is not the plain product."""
    rule = _charge_of(line, bill, catalog)
    treatment = list(rule.treatment()) if rule else []
    if line.quantity is None or line.unit_price is None:
        what = next(rule.kind.rows(""))[0] if rule else _OWN.get(line.code, "as the catalog of the time had it")
        if rule and line.quantity is not None:
            what = f"the sum of {line.quantity:,f} kWh at {what}"
        treatment += [str(rule.kind.value)] if rule and rule.kind.key == "subtotal" else []
        return f"{', '.join([what, *treatment])}: {line.amount:,f}"
    exact = Fraction(line.quantity) * Fraction(line.unit_price) * prod(map(Fraction, line.factors))
    product = " × ".join([f"{line.quantity:,f}", f"{line.unit_price:,f}", *line.factors])
    if exact == line.amount:
        return f"{product} = {line.amount:,f}"
    if rule is None or not rule.round:
        is_whole = line.code in ("surcharge", "surcharge_reduction", "tax") and line.amount == int(line.amount)
        treatment.insert(0, "rounded to the yen" if is_whole else "cut at the sen")
    if (
        rule
        and rule.within_total
        and abs(exact - Fraction(line.amount)) >= (rule.round.to if rule.round else Fraction(1, 100))
    ):
        treatment.append("and no more than the lines above come to")
    return f"{product} = {plain(half_up_to(exact, 6)):,f}, {', '.join(treatment)}: {line.amount:,f}"


def _charge_of(line: Line, bill: Charge | Estimate, catalog: Catalog | None) -> PlanCharge | None:
    if not (catalog and bill.basis and bill.basis.segments):
        return None
    segment = bill.basis.segments[(line.segment or 0) - 1]
    versions = catalog.plans[segment.plan].versions if segment.plan in catalog.plans else ()
    fitting = [
        charge
        for version in versions
        for charge in (version.charges if version.name == segment.version else ())
        if line.code in (charge.code, f"{charge.code}_flat") and line.label.startswith(charge.label)
    ]
    return max(fitting, key=lambda charge: (charge.article == line.article, len(charge.label)), default=None)


def _segment(segment: SegmentBasis, bill_month: str, catalog: Catalog | None) -> Iterator[str]:
    facts = [
        f"version {segment.version}",
        segment.size,
        segment.power_factor and f"power factor {segment.power_factor}",
    ]
    facts.append(segment.factor and f"pro-rated (日割) by {segment.factor} days")
    yield f"{segment.start} to {segment.end}: {segment.plan}, {', '.join(filter(None, facts))}"
    if segment.fuel_terms and segment.fuel:
        yield f"  Fuel unit price: {segment.fuel.unit_price}, the sum of these terms"
        yield from (f"    {term.formula}: {_fuel(term, bill_month, catalog)}" for term in segment.fuel_terms)
    elif segment.fuel:
        yield f"  Fuel unit price: {_fuel(segment.fuel, bill_month, catalog)}"
    yield from map(_spot, filter(None, [segment.spot, *segment.more_spot]))


def _spot(spot: SpotBasis) -> str:
    source = f"{spot.sum:,f} / {spot.half_hours:,} half-hours" if spot.half_hours else "as published"
    days = f"from {spot.first_day}" if spot.first_day else f"for {spot.month}"
    return f"  JEPX {spot.area} mean {days}: {spot.mean} ({source})"


def _fuel(fuel: FuelBasis, bill_month: str, catalog: Catalog | None) -> str:
    if fuel.first_month is None and fuel.cap is not None:
        return f"{fuel.unit_price}, at the plan's cap of {fuel.cap:,}, which the price for {fuel.formula} is over"
    if fuel.first_month is None:
        relief = f", with {fuel.relief_added_back} of relief added back" if fuel.relief_added_back else ""
        return f"{fuel.unit_price}, as published for formula {fuel.formula}{relief}"
    formula = catalog.fuel_formula(fuel.formula, bill_month) if catalog else None
    if catalog and formula:  # An earlier month may have stood in.
        formula = catalog.fuel_formula(fuel.formula, add_months(fuel.first_month, formula.lag_months))
    months = f"import prices of {fuel.first_month} to {add_months(fuel.first_month, 2)}"
    if not formula or fuel.average is None:
        return f"{fuel.unit_price}, from the {months}"
    used = min(filter(None, [fuel.average, formula.cap, fuel.cap]), default=0)
    return (
        f"{fuel.unit_price} = ({used:,} − {formula.base_price:,}) × {formula.base_unit} / 1,000, from the {months}: "
        f"{fuel.crude:,f} × {formula.alpha} + {fuel.lng:,f} × {formula.beta} + {fuel.coal:,f} × "
        f"{formula.gamma} ≈ {fuel.average:,}{', over the cap' * (used < fuel.average)} ({formula.article})"
    )

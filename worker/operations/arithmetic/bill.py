"""How a bill was worked out, in steps that a person can redo."""

from collections.abc import Iterator

from contracts_schema import Charge, Estimate, FuelBasis, Line, SegmentBasis, SpotBasis, role_of, tax_of
from contracts_schema.lines import has_working
from contracts_schema.months import add_months
from worker.catalog import Catalog
from worker.operations.arithmetic import released_lines
from worker.operations.arithmetic.working import working_of
from worker.operations.spelling import period_in_words
from worker.pricing.prices.market import MarketPrice


def arithmetic(bill: Charge | Estimate, catalog: Catalog | None) -> Iterator[str]:
    """Yield the explanation, a row at a time.

    `catalog` is the one that rated the bill, where that is at hand. It adds the formulas behind the fuel and market
    unit prices, and helps to explain lines that carry no working.
    """
    assert bill.basis
    if bill.basis.measured_kwh is not None:
        yield f"Usage: {bill.basis.measured_kwh:,f} kWh measured, billed as {bill.kwh:,}"
    for segment in bill.basis.segments:
        yield from _segment(segment, bill.bill_month or "", catalog)
    for line in bill.lines:
        yield f"  {f'[{line.segment}] ' * bool(line.segment)}{line.label}: {account_for(line, bill, catalog)}"
        for charge in released_lines.charges_of(line, bill, catalog)[:1]:
            if isinstance(charge.kind, MarketPrice) and (has_working(line) or not charge.kind.is_half_hourly):
                yield f"    Its unit price: {released_lines.price_in_words(charge)}"
    for line in bill.points.lines if bill.points else ():
        yield f"Points: {f'[{line.segment}] ' * bool(line.segment)}{line.label}: {working_of(line).text}"
    for name, revision in bill.basis.adjustments.items():
        yield f"Adjustment {name}, revision {revision}"
    if any(role_of(line) == "purchase" for line in bill.lines):
        yield "This is a purchase (買取): a negative total is paid to the customer, and it bears no tax on sales"
    elif bill.total is not None and (rate := bill.basis.tax_percent) is not None:
        untaxed = sum(line.amount for line in bill.lines if _is_untaxed(line, bill, catalog))
        cut = "floored" if bill.total >= untaxed else "cut toward zero"
        if added := next((line for line in bill.lines if role_of(line) == "tax"), None):
            rest = f"and {rate} / {100 + rate} of the lines that include it, {cut}"
            yield f"Tax included: {added.amount:,f} {rest}, is {bill.tax_included:,}"
        else:
            taxed = int(bill.total - untaxed)
            yield f"Tax included: {taxed:,} × {rate} / {100 + rate}, {cut}, is {bill.tax_included:,}"


def account_for(line: Line, bill: Charge | Estimate, catalog: Catalog | None) -> str:
    """Return the way from the line's quantity to its amount. The words end with the amount."""
    return working_of(line).text if has_working(line) else released_lines.reconstruct_working(line, bill, catalog)


def _is_untaxed(line: Line, bill: Charge | Estimate, catalog: Catalog | None) -> bool:
    return tax_of(line) == "none" if has_working(line) else released_lines.is_untaxed(line, bill, catalog)


def _segment(segment: SegmentBasis, bill_month: str, catalog: Catalog | None) -> Iterator[str]:
    facts = [
        f"version {segment.version}",
        segment.size,
        segment.power_factor and f"power factor {segment.power_factor}",
    ]
    facts.append(segment.factor and f"pro-rated (日割) by {segment.factor} days")
    yield f"{period_in_words(segment.start, segment.end)}: {segment.plan}, {', '.join(filter(None, facts))}"
    if segment.fuel_terms and segment.fuel:
        yield f"  Fuel unit price: {segment.fuel.unit_price}, the sum of these terms"
        yield from (f"    {term.formula}: {_fuel(term, bill_month, catalog)}" for term in segment.fuel_terms)
    elif segment.fuel:
        yield f"  Fuel unit price: {_fuel(segment.fuel, bill_month, catalog)}"
    yield from map(_spot, filter(None, [segment.spot, *segment.more_spot]))


def _spot(spot: SpotBasis) -> str:
    source = f"{spot.sum:,f} / {spot.half_hours:,} half-hours" if spot.half_hours else "as published"
    days = f"from {spot.first_day}" if spot.first_day else f"for {spot.month}"
    days += f" for {spot.months} months" * (spot.months > 1) + "".join(f", {hours}" for hours in spot.hours)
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

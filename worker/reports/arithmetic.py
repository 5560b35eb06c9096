"""How a bill was worked out, in steps that a person can redo."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from math import prod

from contracts_schema import Charge, Estimate, FuelBasis, Line, SegmentBasis, SpotBasis
from contracts_schema.months import add_months
from worker.catalog import Catalog
from worker.exact import half_up_to, plain
from worker.pricing.amounts import YEN
from worker.pricing.charge import Charge as PlanCharge
from worker.pricing.prices.market import Market
from worker.pricing.rounding import Rounding

_OWN = {
    "rounding": "what brings the sum of the other lines to a whole yen",
    "adjustment": "a one-off, as it was sent",
    "waiver": "what a replay would have added, and the retailer waived",
}
_UNKNOWN = "as the catalog of the time had it"
_WITHIN_TOTAL = "no more than the lines above come to"
_CUT_AT_THE_SEN = Rounding(way="down", to=Decimal("0.01"))


def arithmetic(bill: Charge | Estimate, catalog: Catalog | None) -> Iterator[str]:
    """`catalog` is the one that rated it, where that is at hand."""
    assert bill.basis
    if bill.basis.measured_kwh is not None:
        yield f"Usage: {bill.basis.measured_kwh:,f} kWh measured, billed as {bill.kwh:,}"
    for segment in bill.basis.segments:
        yield from _segment(segment, bill.bill_month or "", catalog)
    for line in bill.lines:
        yield f"  {f'[{line.segment}] ' * bool(line.segment)}{line.label}: {account_for(line, bill, catalog)}"
        for rule in _charges_of(line, bill, catalog)[:1]:
            if isinstance(rule.kind, Market) and not rule.kind.is_half_hourly:
                yield f"    Its unit price: {_in_words(rule)}"
    for name, revision in bill.basis.adjustments.items():
        yield f"Adjustment {name}, revision {revision}"
    if bill.total is not None and (rate := bill.basis.tax_percent) is not None:
        untaxed = sum(line.amount for line in bill.lines if _is_untaxed(line, bill, catalog))
        if added := next((line for line in bill.lines if line.code == "tax" and line.unit == "yen"), None):
            rest = f"and {rate} / {100 + rate} of the lines that include it, floored"
            yield f"Tax included: {added.amount:,f} {rest}, is {bill.tax_included:,}"
        else:
            taxed = int(bill.total - untaxed)
            yield f"Tax included: {taxed:,} × {rate} / {100 + rate}, floored, is {bill.tax_included:,}"


def account_for(line: Line, bill: Charge | Estimate, catalog: Catalog | None) -> str:
    """It ends with the line's amount. Where that is not the plain product, it names the steps that lead there."""
    rules, amount = _charges_of(line, bill, catalog), f"{line.amount:,f}"
    if line.quantity is None or line.unit_price is None:
        return f"{', '.join(_without_a_product(line, rules, bill))}: {amount}"
    exact = Fraction(line.quantity) * Fraction(line.unit_price) * prod(map(Fraction, line.factors))
    product = " × ".join([f"{line.quantity:,f}", f"{line.unit_price:,f}", *line.factors])
    if exact == line.amount:
        return f"{product} = {amount}"
    candidates: list[PlanCharge | None] = [*rules] or [None]
    ways = [way for rule in candidates for way in _ways(exact, line, rule, bill, catalog)]
    steps = next((steps for steps, value, _ in ways if value == line.amount), None) or next(
        ([*steps, _WITHIN_TOTAL] for steps, value, is_kept_within in ways if is_kept_within and value < line.amount),
        [_UNKNOWN],
    )
    return f"{product} = {plain(half_up_to(exact, 6)):,f}, {', '.join(steps)}: {amount}"


def _without_a_product(line: Line, rules: list[PlanCharge], bill: Charge | Estimate) -> list[str]:
    if not rules:
        return [_OWN.get(line.code, _UNKNOWN)]
    rule = rules[0]
    what, figure = next(rule.kind.rows(""))
    if line.quantity is None:
        return [what, figure, "less that sum"] if rule.kind.key == "subtotal" else [what, *rule.treatment()]
    return [
        f"the sum of {line.quantity:,f} kWh ({_in_words(rule)})",
        *rule.treatment(_share(line, bill) if rule.prorate else None),
    ]


def _in_words(rule: PlanCharge) -> str:
    return "; ".join(f"{what}, at {figure}" for what, figure in rule.kind.rows(""))


def _ways(
    exact: Fraction, line: Line, rule: PlanCharge | None, bill: Charge | Estimate, catalog: Catalog | None
) -> Iterator[tuple[list[str], Fraction, bool]]:
    """Each way that the product may have been treated: the steps that change it, the result, and `within_total`."""
    for words, start in [([], exact), *_unrounded(line, rule, bill)]:
        for rounding in _roundings(line, rule, catalog):
            steps, value = list(words), start
            if rounding and (rounded := _rounded(value, rounding)) != value:
                steps, value = [*steps, "cut at the sen" if rounding == _CUT_AT_THE_SEN else str(rounding)], rounded
            for name, bound, choose in (("at least", rule.floor, max), ("at most", rule.cap, min)) if rule else ():
                if bound is not None:
                    share = _share(line, bill) if rule and rule.prorate else None
                    limit = _rounded(Fraction(bound) * Fraction(share), _CUT_AT_THE_SEN) if share else Fraction(bound)
                    if choose(abs(value), limit) != abs(value):
                        steps.append(f"{name} {bound:,f}{f' × {share}' * bool(share)}")
                        value = -limit if line.amount < 0 else limit
            yield steps, value, bool(rule and rule.within_total and value < 0)


def _roundings(line: Line, rule: PlanCharge | None, catalog: Catalog | None) -> list[Rounding | None]:
    if rule and rule.round:
        return [rule.round]
    if catalog and not rule and line.code == "tax":
        return [catalog.rules.tax_rounding]
    if rule and (rule.kind.key, rule.kind.value) == ("statutory", "surcharge"):
        return [Rounding(way="floor") if catalog and catalog.rules.surcharge_rounding == "floor" else None]
    if rule:
        return [_CUT_AT_THE_SEN, None]
    to_the_yen: list[Rounding | None] = [Rounding(way="down"), Rounding(way="half_up")]
    return to_the_yen if line.code in ("surcharge", "surcharge_reduction", "tax") else [_CUT_AT_THE_SEN, *to_the_yen]


def _rounded(value: Fraction, rounding: Rounding) -> Fraction:
    return Fraction(rounding.of(value.numerator * YEN, value.denominator), YEN)


def _unrounded(line: Line, rule: PlanCharge | None, bill: Charge | Estimate) -> Iterator[tuple[list[str], Fraction]]:
    """A line shows six decimals of a price from a JEPX mean, and the rest can tip its rounding."""
    if rule and isinstance(rule.kind, Market) and not rule.round_price:
        term, segment = rule.kind.value, _segment_of(line, bill)
        for spot in filter(None, [segment.spot, *segment.more_spot]):
            mean = Fraction(spot.sum or 0) / spot.half_hours if spot.half_hours else Fraction(spot.mean)
            price = term.unit_price(mean, term.share(int((bill.bill_month or "")[5:])))
            if half_up_to(price, 6) == line.unit_price:
                yield [f"at the unrounded price of {price}"], Fraction(line.quantity or 0) * price


def _segment_of(line: Line, bill: Charge | Estimate) -> SegmentBasis:
    """The last, for a line that comes once a bill."""
    assert bill.basis
    return bill.basis.segments[(line.segment or 0) - 1]


def _share(line: Line, bill: Charge | Estimate) -> str | None:
    segment = _segment_of(line, bill)
    if line.segment:
        return segment.factor
    days = (bill.end - bill.start).days
    whole = int(segment.factor.partition("/")[2]) if segment.factor else (segment.end - segment.start).days
    return None if days == whole else f"{days}/{whole}"


def _charges_of(line: Line, bill: Charge | Estimate, catalog: Catalog | None) -> list[PlanCharge]:
    """Those that may have made the line, likeliest first."""
    if not (catalog and bill.basis and bill.basis.segments):
        return []
    segment = _segment_of(line, bill)
    versions = catalog.plans[segment.plan].versions if segment.plan in catalog.plans else ()
    fitting = [
        charge
        for version in versions
        for charge in (version.charges if version.name == segment.version else ())
        if line.code in (charge.code, f"{charge.code}_flat") and line.label.startswith(charge.label)
        if line.article == charge.article
    ]
    return sorted(fitting, key=lambda charge: -len(charge.label))


def _is_untaxed(line: Line, bill: Charge | Estimate, catalog: Catalog | None) -> bool:
    if line.code == "cancellation_fee":  # Its line never has `taxable`.
        return all(rule.tax == "none" for rule in _charges_of(line, bill, catalog)[:1])
    return line.taxable is False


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

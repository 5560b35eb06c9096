"""Explains a line that release 1.0 or 1.1 published, which carries no working.

It finds the charges of the catalog that may have made the line, and tries their roundings and limits until one gives
the amount. Nothing here is needed for a line that has a role.
"""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from math import prod

from contracts_schema import Charge, Estimate, Line, SegmentBasis, role_of, tax_of
from worker.catalog import Catalog
from worker.exact import half_up_to, plain
from worker.pricing.amounts import YEN
from worker.pricing.charge import PlanCharge
from worker.pricing.prices.market import MarketPrice
from worker.pricing.rounding import Rounding

_OWN = {
    "rounding": "what brings the sum of the other lines to a whole yen",
    "adjustment": "a one-off, as it was sent",
    "waiver": "what a replay would have added, and the retailer waived",
}
_UNKNOWN = "as the catalog of the time had it"
_WITHIN_TOTAL = "no more than the lines above come to"
_CUT_AT_THE_SEN = Rounding(way="down", to=Decimal("0.01"))


def reconstruct_working(line: Line, bill: Charge | Estimate, catalog: Catalog | None) -> str:
    """Return the line's product, the steps that seem to lead from it to the amount, and the amount."""
    rules, amount = charges_of(line, bill, catalog), f"{line.amount:,f}"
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
        return [_OWN.get(role_of(line), _UNKNOWN)]
    rule = rules[0]
    what, figure = next(rule.kind.rows(""))
    if line.quantity is None:
        return [what, figure, "less that sum"] if rule.kind.key == "subtotal" else [what, *rule.treatment()]
    return [
        f"the sum of {line.quantity:,f} kWh ({price_in_words(rule)})",
        *rule.treatment(_share(line, bill) if rule.prorate else None),
    ]


def price_in_words(rule: PlanCharge) -> str:
    return "; ".join(f"{what}, at {figure}" for what, figure in rule.kind.rows(""))


def _ways(
    exact: Fraction, line: Line, rule: PlanCharge | None, bill: Charge | Estimate, catalog: Catalog | None
) -> Iterator[tuple[list[str], Fraction, bool]]:
    """Yield each way that the product may have been treated, as its steps, their result and `within_total`."""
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
    if catalog and not rule and role_of(line) == "tax":
        return [catalog.rules.tax_rounding, Rounding(way="down")]
    if rule and (rule.kind.key, rule.kind.value) == ("statutory", "surcharge"):
        return [Rounding(way="floor") if catalog and catalog.rules.surcharge_rounding == "floor" else None]
    if rule:
        return [_CUT_AT_THE_SEN, None]
    to_the_yen: list[Rounding | None] = [Rounding(way="down"), Rounding(way="half_up")]
    return (
        to_the_yen if role_of(line) in ("surcharge", "surcharge_reduction", "tax") else [_CUT_AT_THE_SEN, *to_the_yen]
    )


def _rounded(value: Fraction, rounding: Rounding) -> Fraction:
    return Fraction(rounding.of(value.numerator * YEN, value.denominator), YEN)


def _unrounded(line: Line, rule: PlanCharge | None, bill: Charge | Estimate) -> Iterator[tuple[list[str], Fraction]]:
    """A line shows six decimals of a price from a JEPX mean, and the rest can tip its rounding."""
    if rule and isinstance(rule.kind, MarketPrice) and not rule.round_price:
        term, segment = rule.kind.value, _segment_of(line, bill)
        for spot in filter(None, [segment.spot, *segment.more_spot]):
            mean = Fraction(spot.sum or 0) / spot.half_hours if spot.half_hours else Fraction(spot.mean)
            price = term.unit_price(mean, term.share(int((bill.bill_month or "")[5:])))
            if half_up_to(price, 6) == line.unit_price:
                yield [f"at the unrounded price of {price}"], Fraction(line.quantity or 0) * price


def _segment_of(line: Line, bill: Charge | Estimate) -> SegmentBasis:
    """Return the line's segment. For a line that comes once a bill, that is the last."""
    assert bill.basis
    return bill.basis.segments[(line.segment or 0) - 1]


def _share(line: Line, bill: Charge | Estimate) -> str | None:
    segment = _segment_of(line, bill)
    if line.segment:
        return segment.factor
    days = (bill.end - bill.start).days
    whole = int(segment.factor.partition("/")[2]) if segment.factor else (segment.end - segment.start).days
    return None if days == whole else f"{days}/{whole}"


def charges_of(line: Line, bill: Charge | Estimate, catalog: Catalog | None) -> list[PlanCharge]:
    """Return the catalog's charges that may have made the line, likeliest first."""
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


def is_untaxed(line: Line, bill: Charge | Estimate, catalog: Catalog | None) -> bool:
    if role_of(line) == "cancellation_fee":  # Only the catalog can say how a released fee was taxed.
        return all(rule.tax == "none" for rule in charges_of(line, bill, catalog)[:1])
    return tax_of(line) == "none"

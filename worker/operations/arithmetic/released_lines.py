"""Explains a line that release 1.0 or 1.1 published, which carries no working.

It finds the charges of the catalog that may have made the line, and tries their roundings and limits until one gives
the amount. Nothing here is needed for a line that has a role.
"""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from math import prod

from contracts_schema import Charge, Estimate, Line, SegmentBasis, role_of, tax_of
from contracts_schema.wording import Message
from worker.catalog import Catalog
from worker.exact import half_up_to
from worker.operations.arithmetic.working import product_in_words
from worker.pricing.amounts import YEN
from worker.pricing.charge import PlanCharge
from worker.pricing.prices.market import MarketPrice
from worker.pricing.rounding import Rounding

_OWN = {
    "rounding": Message("working.round_total"),
    "adjustment": Message("working.adjustment"),
    "waiver": Message("working.waiver"),
}
_UNKNOWN = Message("released.unknown")
_WITHIN_TOTAL = Message("released.within_total")
_CUT_AT_THE_SEN = Rounding(way="down", to=Decimal("0.01"))


def reconstruct_working(line: Line, bill: Charge | Estimate, catalog: Catalog | None) -> Message:
    """Return the line's product, the steps that seem to lead from it to the amount, and the amount."""
    rules = charges_of(line, bill, catalog)
    if line.quantity is None or line.unit_price is None:
        return Message("working.steps", steps=_without_a_product(line, rules, bill), amount=line.amount)
    exact = Fraction(line.quantity) * Fraction(line.unit_price) * prod(map(Fraction, line.factors))
    factors = [Message("working.prorate", share=factor) for factor in line.factors]
    if exact == line.amount:
        return product_in_words(line, factors, [])
    candidates: list[PlanCharge | None] = [*rules] or [None]
    ways = [way for rule in candidates for way in _ways(exact, line, rule, bill, catalog)]
    steps = next((steps for steps, value, _ in ways if value == line.amount), None) or next(
        ([*steps, _WITHIN_TOTAL] for steps, value, is_kept_within in ways if is_kept_within and value < line.amount),
        [_UNKNOWN],
    )
    return product_in_words(line, factors, steps)


def _without_a_product(line: Line, rules: list[PlanCharge], bill: Charge | Estimate) -> list[Message | str]:
    """The steps that are text quote the catalog's rule as `ryokin tariffs show` prints it, which is in English."""
    if not rules:
        return [_OWN.get(role_of(line), _UNKNOWN)]
    rule = rules[0]
    what, figure = next(rule.kind.rows(""))
    if line.quantity is None:
        is_subtotal = rule.kind.key == "subtotal"
        return [what, figure, Message("released.less_that_sum")] if is_subtotal else [what, *rule.treatment()]
    prices = "; ".join(f"{what}, at {figure}" for what, figure in rule.kind.rows(""))
    formula = rule.kind.formula() if isinstance(rule.kind, MarketPrice) else prices
    return [
        Message("released.half_hours", kwh=line.quantity, formula=formula),
        *rule.treatment(_share(line, bill) if rule.prorate else None),
    ]


def _ways(
    exact: Fraction, line: Line, rule: PlanCharge | None, bill: Charge | Estimate, catalog: Catalog | None
) -> Iterator[tuple[list[Message], Fraction, bool]]:
    """Yield each way that the product may have been treated, as its steps, their result and `within_total`."""
    for words, start in [([], exact), *_unrounded(line, rule, bill)]:
        for rounding in _roundings(line, rule, catalog):
            steps, value = list(words), start
            if rounding and (rounded := _rounded(value, rounding)) != value:
                steps.append(Message("working.cut_at_the_sen") if rounding == _CUT_AT_THE_SEN else rounding.in_words)
                value = rounded
            for bound, choose in ((rule.floor, max), (rule.cap, min)) if rule else ():
                if bound is not None:
                    share = _share(line, bill) if rule and rule.prorate else None
                    limit = _rounded(Fraction(bound) * Fraction(share), _CUT_AT_THE_SEN) if share else Fraction(bound)
                    if choose(abs(value), limit) != abs(value):
                        by = Message("working.prorate", share=share) if share else None
                        steps.append(
                            Message("working.at_least" if choose is max else "working.at_most", yen=bound, share=by)
                        )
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


def _unrounded(
    line: Line, rule: PlanCharge | None, bill: Charge | Estimate
) -> Iterator[tuple[list[Message], Fraction]]:
    """A line shows six decimals of a price from a JEPX mean, and the rest can tip its rounding."""
    if rule and isinstance(rule.kind, MarketPrice) and not rule.round_price:
        term, segment = rule.kind.value, _segment_of(line, bill)
        for spot in filter(None, [segment.spot, *segment.more_spot]):
            mean = Fraction(spot.sum or 0) / spot.half_hours if spot.half_hours else Fraction(spot.mean)
            price = term.unit_price(mean, term.share(int((bill.bill_month or "")[5:])))
            if half_up_to(price, 6) == line.unit_price:
                yield [Message("working.exact_price", price=price)], Fraction(line.quantity or 0) * price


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

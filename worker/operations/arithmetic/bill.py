"""How a bill was worked out, in steps that a person can redo."""

from collections.abc import Iterator
from decimal import Decimal

from contracts_schema import Charge, Estimate, FuelBasis, Line, SegmentBasis, SpotBasis, role_of, tax_of
from contracts_schema.lines import has_working
from contracts_schema.months import add_months
from contracts_schema.wording import Language, Message
from worker.catalog import Catalog
from worker.operations.arithmetic import released_lines
from worker.operations.arithmetic.working import working_of
from worker.operations.spelling import period_in_words
from worker.pricing.prices.market import MarketPrice

_Row = tuple[int, Message]
"""How far a row is indented, and its words."""


def arithmetic(bill: Charge | Estimate, catalog: Catalog | None, language: Language = "en") -> Iterator[str]:
    """Yield the explanation, a row at a time.

    `catalog` is the one that rated the bill, where that is at hand. It adds the formulas behind the fuel and market
    unit prices, and helps to explain lines that carry no working.
    """
    return ("  " * depth + words.in_language(language) for depth, words in _rows(bill, catalog))


def account_for(line: Line, bill: Charge | Estimate, catalog: Catalog | None, language: Language = "en") -> str:
    """Return the way from the line's quantity to its amount. The words end with the amount."""
    return _working(line, bill, catalog).in_language(language)


def _working(line: Line, bill: Charge | Estimate, catalog: Catalog | None) -> Message:
    return working_of(line) if has_working(line) else released_lines.reconstruct_working(line, bill, catalog)


def _rows(bill: Charge | Estimate, catalog: Catalog | None) -> Iterator[_Row]:
    assert bill.basis
    if bill.basis.measured_kwh is not None:
        yield 0, Message("arithmetic.usage", measured=bill.basis.measured_kwh, billed=bill.kwh)
    for segment in bill.basis.segments:
        yield from _segment(segment, bill.bill_month or "", catalog)
    for line in bill.lines:
        yield 1, Message("arithmetic.line", label=_label(line), working=_working(line, bill, catalog))
        for charge in released_lines.charges_of(line, bill, catalog)[:1]:
            if isinstance(charge.kind, MarketPrice) and (has_working(line) or not charge.kind.is_half_hourly):
                yield 2, Message("arithmetic.unit_price", formula=charge.kind.formula())
    for line in bill.points.lines if bill.points else ():
        yield 0, Message("arithmetic.points", label=_label(line), working=working_of(line))
    for name, revision in bill.basis.adjustments.items():
        yield 0, Message("arithmetic.adjustment", name=name, revision=revision)
    if any(role_of(line) == "purchase" for line in bill.lines):
        yield 0, Message("arithmetic.purchase")
    elif bill.total is not None and bill.basis.tax_percent is not None:
        yield 0, _tax(bill, bill.total, bill.basis.tax_percent, catalog)


def _label(line: Line) -> str:
    return f"[{line.segment}] {line.label}" if line.segment else line.label


def _tax(bill: Charge | Estimate, total: int, rate: Decimal, catalog: Catalog | None) -> Message:
    untaxed = sum(line.amount for line in bill.lines if _is_untaxed(line, bill, catalog))
    cut, tax = Message("arithmetic.tax_floored" if total >= untaxed else "arithmetic.tax_cut"), bill.tax_included
    if added := next((line for line in bill.lines if role_of(line) == "tax"), None):
        return Message("arithmetic.tax_added", added=added.amount, rate=rate, with_tax=100 + rate, cut=cut, tax=tax)
    return Message("arithmetic.tax", taxed=int(total - untaxed), rate=rate, with_tax=100 + rate, cut=cut, tax=tax)


def _is_untaxed(line: Line, bill: Charge | Estimate, catalog: Catalog | None) -> bool:
    return tax_of(line) == "none" if has_working(line) else released_lines.is_untaxed(line, bill, catalog)


def _segment(segment: SegmentBasis, bill_month: str, catalog: Catalog | None) -> Iterator[_Row]:
    facts = [
        Message("arithmetic.version", version=segment.version),
        segment.size,
        segment.power_factor and Message("arithmetic.power_factor", percent=segment.power_factor),
        segment.factor and Message("arithmetic.prorated", share=segment.factor),
    ]
    given = [fact for fact in facts if fact]
    period = period_in_words(segment.start, segment.end)
    yield 0, Message("arithmetic.segment", period=period, plan=segment.plan, facts=given)
    if segment.fuel_terms and segment.fuel:
        yield 1, Message("arithmetic.fuel", how=Message("arithmetic.fuel_sum", price=segment.fuel.unit_price))
        for term in segment.fuel_terms:
            yield 2, Message("arithmetic.fuel_term", formula=term.formula, how=_fuel(term, bill_month, catalog))
    elif segment.fuel:
        yield 1, Message("arithmetic.fuel", how=_fuel(segment.fuel, bill_month, catalog))
    yield from ((1, _spot(spot)) for spot in (segment.spot, *segment.more_spot) if spot)


def _spot(spot: SpotBasis) -> Message:
    source = Message("arithmetic.spot_published")
    if spot.half_hours:
        source = Message("arithmetic.spot_sum", sum=spot.sum, half_hours=spot.half_hours)
    start = Message("arithmetic.spot_month", month=spot.month)
    if spot.first_day:
        start = Message("arithmetic.spot_from", first_day=spot.first_day)
    months = Message("arithmetic.spot_months", start=start, months=spot.months) if spot.months > 1 else start
    return Message("arithmetic.spot", area=spot.area, when=[months, *spot.hours], mean=spot.mean, source=source)


def _fuel(fuel: FuelBasis, bill_month: str, catalog: Catalog | None) -> Message:
    price = fuel.unit_price
    if fuel.first_month is None and fuel.cap is not None:
        return Message("arithmetic.fuel_capped", price=price, cap=fuel.cap, formula=fuel.formula)
    if fuel.first_month is None:
        relief = Message("arithmetic.relief_added_back", yen=fuel.relief_added_back) if fuel.relief_added_back else None
        return Message("arithmetic.fuel_published", price=price, formula=fuel.formula, relief=relief)
    formula = catalog.fuel_formula(fuel.formula, bill_month) if catalog else None
    if catalog and formula:  # An earlier month may have stood in.
        formula = catalog.fuel_formula(fuel.formula, add_months(fuel.first_month, formula.lag_months))
    first, last = fuel.first_month, add_months(fuel.first_month, 2)
    if not formula or fuel.average is None:
        return Message("arithmetic.fuel_from_imports", price=price, first=first, last=last)
    used = min(filter(None, [fuel.average, formula.cap, fuel.cap]), default=0)
    return Message(
        "arithmetic.fuel_formula",
        price=price,
        used=used,
        base_price=formula.base_price,
        base_unit=formula.base_unit,
        first=first,
        last=last,
        crude=fuel.crude,
        alpha=formula.alpha,
        lng=fuel.lng,
        beta=formula.beta,
        coal=fuel.coal,
        gamma=formula.gamma,
        average=fuel.average,
        over=Message("arithmetic.over_the_cap") if used < fuel.average else None,
        article=formula.article,
    )

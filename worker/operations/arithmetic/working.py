"""Puts the working that a line carries into words. It needs nothing but the line."""

from decimal import Decimal
from fractions import Fraction
from math import prod

from contracts_schema import Line, WorkingStep
from contracts_schema.wording import Message
from worker.exact import half_up_to, plain
from worker.pricing.rounding import rounding_in_words

_FACTORS = ("halve", "prorate")
_AGE_UNITS: dict[str | None, Message] = {
    "bill": Message("working.age_bill"),
    "month": Message("working.age_month"),
    "year": Message("working.age_year"),
    "anniversary": Message("working.age_anniversary"),
}


def working_of(line: Line) -> Message:
    """Return the way from the line's quantity to its amount. The words end with the amount."""
    steps = [_step(step, line) for step in line.steps if step.op not in _FACTORS]
    if line.quantity is None or line.unit_price is None:
        given = Message("working.waiver") if line.role == "waiver" else Message("working.adjustment")
        return Message("working.steps", steps=steps or [given], amount=line.amount)
    return product_in_words(line, [_step(step, line) for step in line.steps if step.op in _FACTORS], steps)


def product_in_words(line: Line, factors: list[Message], steps: list[Message]) -> Message:
    """Word a line that has a quantity and a unit price, with the steps that lead from their product to its amount."""
    quantity, price = line.quantity, line.unit_price
    assert quantity is not None and price is not None
    if not steps:
        return Message("working.product", quantity=quantity, unit_price=price, factors=factors, amount=line.amount)
    exact = Fraction(quantity) * Fraction(price) * prod(map(Fraction, line.factors))
    return Message(
        "working.product_and_steps",
        quantity=quantity,
        unit_price=price,
        factors=factors,
        exact=plain(half_up_to(exact, 6)),
        steps=steps,
        amount=line.amount,
    )


def _step(step: WorkingStep, line: Line) -> Message:
    share = Message("working.prorate", share=step.share) if step.share else None
    magnitude = abs(step.yen or Decimal(0))
    if step.op in ("at_least", "at_most") and step.quantity is not None:
        share = Message("working.limit_for_each", count=step.quantity, price=step.price, share=share)
    match step.op:
        case "halve":
            return Message("working.halve")
        case "prorate" if share:
            return share
        case "exact_price":
            return Message("working.exact_price", price=step.price)
        case "own_price":
            return Message("working.own_price", name=step.name)
        case "supply_age" if step.name in _AGE_UNITS:
            return Message("working.supply_age", unit=_AGE_UNITS[step.name], count=step.count)
        case "plan_age" if step.name in _AGE_UNITS:
            return Message("working.plan_age", unit=_AGE_UNITS[step.name], count=step.count)
        case "option_age" if step.name in _AGE_UNITS:
            return Message("working.option_age", unit=_AGE_UNITS[step.name], count=step.count)
        case "option_days":
            return Message("working.option_days", name=step.name, count=step.count)
        case "half_hours":
            return Message("working.half_hours", kwh=line.quantity, yen=step.yen)
        case "round" if line.role == "points" and step.to == 1:
            return _rounding(step, Message("working.a_point"))
        case "round":
            return _rounding(step)
        case "at_least":
            return Message("working.at_least", yen=magnitude, share=share)
        case "at_most":
            return Message("working.at_most", yen=magnitude, share=share)
        case "within_total":
            return Message("working.within_total")
        case "minimum":
            return Message("working.minimum", yen=step.yen)
        case "round_sum":
            but = Message("working.but", names=step.but) if step.but else None
            return Message("working.round_sum", of=step.of, but=but, rounding=_rounding(step), yen=step.yen)
        case "round_total":
            return Message("working.round_total")
    return _origin(step, line)


def _origin(step: WorkingStep, line: Line) -> Message:
    """Return the words for a step that says where the quantity or the unit price came from."""
    quantity, percent = step.quantity, step.percent
    match step.op:
        case "in_prices":
            return Message("working.in_prices")
        case "loss":
            return Message("working.loss", percent=percent)
        case "before_tax":
            return Message("working.before_tax", quantity=quantity, yen=step.yen, percent=percent)
        case "share_of_use":
            return Message("working.share_of_use", percent=percent, quantity=quantity, kwh=step.up_to)
        case "window":
            share = Message("working.bounds_prorated", share=step.share) if step.share else None
            return Message("working.window", quantity=quantity, bounds=_bounds(step, None), share=share)
        case "leave_out":
            inside = Decimal(step.count or 0)
            left_out = inside if step.up_to is None else min(inside, step.up_to)
            share = Message("working.bounds_prorated", share=step.share) if step.share else None
            return Message(
                "working.leave_out", quantity=quantity, left_out=left_out, inside=inside, place=step.name, share=share
            )
        case "deemed" if percent is not None:
            return Message("working.deemed_share", kwh=Decimal(step.count or 0), percent=percent, quantity=quantity)
        case "deemed":
            share = Message("working.kwh_prorated", kwh=quantity, share=step.share) if step.share else None
            return Message("working.deemed", kwh=Decimal(step.count or 0), share=share)
        case "round_quantity":
            return Message("working.round_quantity", quantity=quantity, rounding=_rounding(step))
        case "bracket":
            share = Message("working.prorate", share=step.share) if step.share else None
            return Message("working.bracket", quantity=quantity, bounds=_bounds(step, share))
        case "size_days" if quantity and line.quantity:
            return Message("working.size_days", size=plain(line.quantity / quantity), days=quantity)
        case "per_point":
            return Message("working.per_point", percent=percent, points=quantity)
        case "weighted_mean" if step.of:
            return Message("working.weighted_mean_of_hours", percent=percent, hours=step.of, price=step.price)
        case "weighted_mean":
            return Message("working.weighted_mean", percent=percent, price=step.price)
    return Message("working.unknown", op=step.op)


def _bounds(step: WorkingStep, share: Message | None) -> Message | None:
    low = high = None
    if step.under is not None:
        high = Message("working.bound_under", bound=step.under, share=share)
    elif step.up_to is not None:
        high = Message("working.bound_up_to", bound=step.up_to, share=share)
    if step.at_least is not None:
        low = Message("working.bound_from", bound=step.at_least, share=share)
    elif step.over is not None and (step.over or not high):
        low = Message("working.bound_over", bound=step.over, share=share)
    return Message("working.both_bounds", low=low, high=high) if low and high else low or high


def _rounding(step: WorkingStep, one: Message | None = None) -> Message:
    if (step.op, step.way, step.to) == ("round", "down", Decimal("0.01")):
        return Message("working.cut_at_the_sen")
    return rounding_in_words(step.way, step.to, one)

"""The quantities that a price can be for: kWh, the contract, its size, its days, or earlier lines."""
# mypyc: compile

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Final, Literal

from worker.exact import plain
from worker.pricing.amounts import YEN
from worker.pricing.calendar import Split
from worker.pricing.lines.facts import SegmentFacts
from worker.pricing.lines.line import BilledUse, PricedLine, Quantity, sum_of

Per = Literal["kwh", "contract", "size", "kw", "day", "size_day", "discount_kva", "lines"]
Measured = tuple[Quantity, int, int]
"""A quantity as the line shows it, and then as a numerator and a denominator."""
Measure = Callable[[SegmentFacts, BilledUse, list[PricedLine]], Measured]

MONTHLY: Final = ("contract", "size", "kw", "discount_kva")
"""These quantities are priced for a month, and so can be pro-rated."""
_UNITS: Final = {"kwh": "kWh", "contract": "contract", "kw": "kW", "day": "day", "discount_kva": "kVA", "lines": "yen"}


def unit_of(per: Per, size_unit: str) -> str:
    if per == "size_day":
        return f"{unit_of('size', size_unit)}-day"
    return _UNITS.get(per) or {"A": "10A", "demand": "kW"}.get(size_unit, size_unit)


def contract(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> Measured:
    return 1, 1, 1


def size(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> Measured:
    billed = segment.size
    if billed is None:
        return 0, 0, 1
    top, bottom = billed.kw_ratio
    return billed.kw_text, top, bottom


def stated_kw(kw: Decimal) -> Measure:
    """Measure the kW that a plan with no size counts every contract as."""
    top, bottom = kw.as_integer_ratio()
    text = str(plain(kw))

    def measure(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> Measured:
        return text, top, bottom

    return measure


def days(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> Measured:
    return segment.days, segment.days, 1


def size_days(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> Measured:
    billed = segment.size
    if billed is None:
        return 0, 0, 1
    top, bottom = billed.kw_ratio
    return str(plain(billed.kw * segment.days)), top * segment.days, bottom


def kwh(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> Measured:
    return use.kwh, use.kwh, 1


def kwh_with_block(role: str) -> Measure:
    """Measure the kWh, counting a flat first tier in full whatever the use."""

    def measure(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> Measured:
        counted = max(use.kwh, segment.block_kwh) if use.kwh_by_role is None else use.kwh_by_role.get(role, use.kwh)
        return counted, counted, 1

    return measure


def kwh_over_segments(role: str) -> Measure:
    """Measure a whole period's kWh, each segment's being counted as its own version says."""

    def measure(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> Measured:
        counted = use.kwh_by_role.get(role, use.kwh) if use.kwh_by_role else use.kwh
        return counted, counted, 1

    return measure


def kwh_within(split: Split, chosen: Sequence[int]) -> Measure:
    """Measure the kWh in the chosen parts of a split."""

    def measure(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> Measured:
        counted = sum([use.parts[split][at] for at in chosen])
        return counted, counted, 1

    return measure


def discount_kva(discount: str) -> Measure:
    """Measure the kVA of the equipment that the contract gives for this discount."""

    def measure(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> Measured:
        kva = dict(segment.discount_kva).get(discount)
        if not kva:
            return 0, 0, 1
        top, bottom = kva.as_integer_ratio()
        return str(plain(kva)), top, bottom

    return measure


def earlier_lines(names: frozenset[str], but: frozenset[str]) -> Measure:
    """Measure the yen of the named lines, or nothing where they come to less."""

    def measure(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> Measured:
        amount = max(sum_of(lines, names, but), 0)
        return amount, amount, YEN

    return measure

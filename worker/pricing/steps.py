"""The arithmetic that the kinds of price are built from: one line, tiers, and a condition."""

from collections.abc import Callable
from typing import Final

from msgspec import Struct

from worker.pricing.amounts import CUT_AT_THE_SEN, Rounder
from worker.pricing.bill import Frame, Head, Ratio, Row, Size, Step, Use
from worker.pricing.quantities import Measure

Filler = Callable[[Frame, Use, list[Row], int, Ratio | None], None]
"""Adds the lines for so many kWh. The last argument is the share of a month that its widths are for."""
_HALF: Final[tuple[str, ...]] = ("1/2",)


class Limits(Struct, gc=False):
    """`cap` and `floor` bound the magnitude for a month. `within_total` keeps a credit to the lines above."""

    floor: int | None
    cap: int | None
    prorates: bool
    within_total: bool

    def of(self, amount: int, frame: Frame, rows: list[Row], *, is_credit: bool) -> int:
        magnitude = abs(amount)
        if self.floor is not None:
            magnitude = max(magnitude, self._for_the_days(self.floor, frame))
        if self.cap is not None:
            magnitude = min(magnitude, self._for_the_days(self.cap, frame))
        if is_credit and self.within_total:
            magnitude = min(magnitude, max(sum(row.amount for row in rows), 0))
        return -magnitude if is_credit else magnitude

    def _for_the_days(self, bound: int, frame: Frame) -> int:
        share = frame.share
        return CUT_AT_THE_SEN.of(bound * share[0], share[1]) if share and self.prorates else bound


def line(
    head: Head, measure: Measure, price: Ratio, halves: bool, prorates: bool, own: Rounder | None, limits: Limits | None
) -> Step:
    """The quantity at this price, halved, pro-rated, rounded and limited."""

    def step(frame: Frame, use: Use, rows: list[Row]) -> None:
        quantity, top, bottom = measure(frame, use, rows)
        top, bottom, rounder = top * price[0], bottom * price[1], own
        factors: tuple[str, ...] = ()
        if halves and use.is_unused:
            bottom, factors = 2 * bottom, _HALF
        if prorates and (share := frame.share):
            top, bottom, rounder = top * share[0], bottom * share[1], rounder or CUT_AT_THE_SEN
            factors += frame.factor
        if rounder is not None:
            amount = rounder.of(top, bottom)
        elif bottom == 1:
            amount = top
        else:
            amount = CUT_AT_THE_SEN.of(top, bottom) if top % bottom else top // bottom
        if limits is not None:
            amount = limits.of(amount, frame, rows, is_credit=price[0] < 0)
        if amount:
            rows.append(Row(head, quantity, factors, amount))

    return step


class PricedTier(Struct, gc=False):
    width: int | None
    head: Head
    price: int


def width_of(kwh: int, top: int, bottom: int) -> int:
    """Pro-rating scales each tier's width, not its bounds, half up to a whole kWh."""
    return (2 * kwh * top + bottom) // (2 * bottom)


def tiered(
    block_kwh: int,
    block: Callable[[int], Step],
    tiers: list[PricedTier],
    per_kw: bool,
    prorates: bool,
    rounder: Rounder | None,
) -> Filler:
    """`block` gives the line of a flat first block, if there is one, by its width. It is due whatever the use."""

    def fill(frame: Frame, use: Use, rows: list[Row], kwh: int, share: Ratio | None) -> None:
        top, bottom = share if share and prorates else (1, 1)
        if per_kw and (size := frame.size):
            top, bottom = top * size.top, bottom * size.bottom
        if block_kwh:
            flat = width_of(block_kwh, top, bottom)
            block(flat)(frame, use, rows)
            kwh -= flat
        for tier in tiers:
            if kwh <= 0:
                return
            own = kwh if tier.width is None else min(kwh, width_of(tier.width, top, bottom))
            if amount := rounder.of(own * tier.price) if rounder else own * tier.price:
                rows.append(Row(tier.head, own, (), amount))
            kwh -= own

    return fill


def guarded(
    step: Step, discount: str | None, is_fee: bool, kwh_over: int | None, kwh_per_kw: Ratio | None, prorates: bool
) -> Step:
    """Only where all of these that are given hold."""

    def guard(frame: Frame, use: Use, rows: list[Row]) -> None:
        if (discount and discount not in frame.discounts) or (is_fee and not frame.is_cancelled):
            return
        share = frame.share if prorates else None
        if kwh_over is not None and use.kwh * (share[1] if share else 1) <= kwh_over * (share[0] if share else 1):
            return
        if kwh_per_kw is None or is_within(frame.size, share, use.kwh, kwh_per_kw):
            step(frame, use, rows)

    return guard


def is_within(size: Size | None, share: Ratio | None, kwh: int, kwh_per_kw: Ratio) -> bool:
    """Whether the use is at or under a monthly limit for each kW. The limit is pro-rated, and not rounded."""
    days, full_days = share or (1, 1)
    top, bottom = (size.top, size.bottom) if size else (0, 1)
    return kwh * full_days * bottom * kwh_per_kw[1] <= kwh_per_kw[0] * top * days

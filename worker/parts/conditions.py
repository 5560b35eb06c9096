"""When a charge applies."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from contracts_schema.inputs import EndReason
from worker.parts.bill import Frame, Ratio, Row, Size, Step, Use
from worker.parts.fields import Amount, Name, Table, Whole


class Cancelled(Table):
    """The supply ends outside a renewal (更新月): each `term_months`, `free_months` are free.

    Plans with one `term` count their months together.
    """

    term: Name
    term_months: Annotated[Whole, Field(ge=1)]
    free_months: Whole
    first_month_counts_as: Literal[0, 1] = 1
    waived_for: tuple[EndReason, ...] = ()


class When(Table):
    """All that is given must hold. `discount` is an ID that the contract opts into, and `months` are bill months."""

    discount: Name | None = None
    months: tuple[Annotated[int, Field(ge=1, le=12, strict=True)], ...] = ()
    kwh_over: Whole | None = None
    kwh_per_kw_up_to: Amount | None = None
    cancelled: Cancelled | None = None

    def holds_in(self, bill_month: str) -> bool:
        return not self.months or int(bill_month[5:]) in self.months

    def guard(self, step: Step, *, prorates: bool) -> Step:
        discount, over, is_fee = self.discount, self.kwh_over, self.cancelled is not None
        limit = None if self.kwh_per_kw_up_to is None else self.kwh_per_kw_up_to.as_integer_ratio()

        def guarded(frame: Frame, use: Use, rows: list[Row]) -> None:
            if (discount and discount not in frame.discounts) or (is_fee and not frame.is_cancelled):
                return
            share = frame.share if prorates else None
            if over is not None and use.kwh * (share[1] if share else 1) <= over * (share[0] if share else 1):
                return
            if not limit or is_within(frame.size, share, use.kwh, limit):
                step(frame, use, rows)

        return guarded

    def words(self) -> Iterator[str]:
        if self.discount:
            yield f"contracts with {self.discount}"
        if self.months:
            yield f"bills of months {', '.join(map(str, self.months))}"
        if self.kwh_over is not None:
            yield f"over {self.kwh_over} kWh"
        if self.kwh_per_kw_up_to is not None:
            yield f"up to {self.kwh_per_kw_up_to} kWh a kW"
        if self.cancelled:
            yield f"outside the renewal every {self.cancelled.term_months} months"


def is_within(size: Size | None, share: Ratio | None, kwh: int, kwh_per_kw: Ratio) -> bool:
    """Whether the use is at or under a monthly limit for each kW. The limit is pro-rated, and not rounded."""
    days, full_days = share or (1, 1)
    top, bottom = (size.top, size.bottom) if size else (0, 1)
    return kwh * full_days * bottom * kwh_per_kw[1] <= kwh_per_kw[0] * top * days

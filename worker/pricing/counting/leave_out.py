"""Hours whose kWh a charge does not count: free hours, and hours that count as deemed kWh (みなし使用量)."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from contracts_schema.lines import WorkingStep
from worker.exact import plain
from worker.pricing.amounts import YEN, Rounder
from worker.pricing.calendar import Hours, Names
from worker.pricing.counting.window import Window
from worker.pricing.fields import Percent, Whole, raise_all
from worker.pricing.lines.facts import SegmentFacts, share_text
from worker.pricing.lines.line import NO_STEPS, Working
from worker.pricing.lines.rules import width_of


class LeaveOut(Hours):
    """The kWh of these hours, or of these `bands`, are taken off the billed kWh, and any `deemed` kWh are added.

    No more are taken off than `up_to`, or than `up_to_percent` of all the kWh used, rounded in this `way`.
    """

    bands: Names = ()
    up_to: Annotated[Whole, Field(gt=0)] | None = None
    up_to_percent: Annotated[Percent, Field(gt=0)] | None = None
    way: Literal["down", "up", "half_up"] = "half_up"
    deemed: Whole | dict[int, Whole] | None = None
    """A month's kWh, or a table of them by amperes."""
    deemed_percent: Annotated[Percent, Field(gt=0)] | None = None
    """The deemed kWh as a share of the other hours' kWh, rounded in the same `way`."""
    prorate: bool = True

    @field_validator("deemed", mode="before")
    @classmethod
    def _is_no_share(cls, given: object) -> object:
        if isinstance(given, str) and given.endswith(("%", "％")):
            raise ValueError(
                f"{given!r} is not kWh; for a share of the other hours, write deemed_percent = {given[:-1]}"
            )
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        raise_all(self._faults())
        return self

    def _faults(self) -> Iterator[str]:
        if bool(self.hours or self.season or self.days) == bool(self.bands):
            yield "must say which kWh to leave out; give hours, season or days, or else bands"
        if self.way != "half_up" and (self.up_to_percent, self.deemed_percent) == (None, None):
            yield "has a way, and no percent to round; remove it"
        if self.deemed is not None and self.deemed_percent is not None:
            yield "has both deemed and deemed_percent; keep one"
        if not self.prorate and (self.up_to, self.deemed) == (None, None):
            yield "has prorate, and no figure that is for a month; remove it"

    @cached_property
    def limit(self) -> Window | None:
        if (self.up_to, self.up_to_percent) == (None, None):
            return None
        way = "half_up" if self.up_to_percent is None else self.way
        return Window(up_to=self.up_to, up_to_percent=self.up_to_percent, way=way)

    @property
    def place(self) -> str:
        return ", ".join(self.bands) or str(self)

    def count(self, used: int, inside: int, segment: SegmentFacts) -> tuple[int, Working]:
        """Return the kWh that count of those `used`, of which `inside` are in the hours, and the steps that say so."""
        share = segment.share if self.prorate else None
        left_out, steps, bound, days = inside, NO_STEPS, None, None
        if self.limit:
            left_out, steps = self.limit.cut(inside, used, share)
            steps, bound, days = steps[:-1], steps[-1].up_to, steps[-1].share
        step = WorkingStep("leave_out", name=self.place, quantity=Decimal(used), count=inside, up_to=bound, share=days)
        if self.deemed_percent is not None:
            others, (top, bottom) = max(used - inside, 0), self.deemed_percent.as_integer_ratio()
            part, percent = (
                Rounder(self.way, YEN).of(others * top * YEN, 100 * bottom) // YEN,
                plain(self.deemed_percent),
            )
            added = WorkingStep("deemed", self.way, quantity=Decimal(others), percent=percent, count=part)
            return used - left_out + part, (*steps, step, added)
        if self.deemed is None:
            return used - left_out, (*steps, step)
        amperes = int(segment.size.amount) if segment.size else 0
        monthly = self.deemed[amperes] if isinstance(self.deemed, dict) else self.deemed
        deemed, days = (width_of(monthly, *share), share_text(share)) if share else (monthly, None)
        added = WorkingStep("deemed", quantity=Decimal(monthly), share=days, count=deemed)
        return used - left_out + deemed, (*steps, step, added)

    def words(self) -> Iterator[str]:
        yield f"without the kWh in {self.place}" + f" {self.limit}" * bool(self.limit)
        if isinstance(self.deemed, dict):
            yield f"plus deemed kWh ({', '.join(f'{kwh:,} at {size} A' for size, kwh in self.deemed.items())})"
        elif self.deemed is not None:
            yield f"plus {self.deemed:,} deemed kWh"
        elif self.deemed_percent is not None:
            yield f"plus {self.deemed_percent}% of the other kWh as deemed kWh"

"""A window on a quantity: only the kWh, or the yen of earlier lines, that lie between two bounds."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from typing import Literal, Self

from pydantic import model_validator

from contracts_schema.lines import WorkingStep
from worker.exact import plain
from worker.pricing.amounts import YEN, Rounder, in_yen
from worker.pricing.fields import CatalogTable, Percent, Whole, raise_all
from worker.pricing.lines.facts import BilledSize, Ratio, share_text
from worker.pricing.lines.line import Working
from worker.pricing.lines.rules import width_of


class Window(CatalogTable):
    """What lies above `over`, up to and including `up_to`.

    A bound may be a percent of all the kWh used instead, rounded to a whole kWh in this `way`. Where it is given in
    both forms, the smaller counts. With `per_kw`, `over` and `up_to` are for each kW of the contract.
    `lower_bounds` are those of the tiers below `over`, whose widths are each rounded when they are scaled.
    """

    over: Whole | None = None
    up_to: Whole | None = None
    over_percent: Percent | None = None
    up_to_percent: Percent | None = None
    way: Literal["down", "up", "half_up"] = "half_up"
    prorate: bool | None = None
    per_kw: bool = False
    lower_bounds: tuple[Whole, ...] = ()

    def prorates(self, by_default: bool) -> bool:
        return by_default if self.prorate is None else self.prorate

    @property
    def is_monthly(self) -> bool:
        """Whether it has a bound that is for a month, and so can be pro-rated."""
        return (self.over, self.up_to) != (None, None)

    @property
    def goes_by_use(self) -> bool:
        return (self.over_percent, self.up_to_percent) != (None, None)

    @property
    def bounds_to_over(self) -> tuple[int, ...]:
        return 0, *self.lower_bounds, self.over or 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        raise_all(self._faults())
        return self

    def _faults(self) -> Iterator[str]:
        if not (self.is_monthly or self.goes_by_use):
            yield "has no bound; give over, up_to, over_percent or up_to_percent"
        for form, low, high in (("", self.over, self.up_to), ("_percent", self.over_percent, self.up_to_percent)):
            if high is not None and high <= (low or 0):
                yield f"runs from {low or 0} to {high}, which leaves nothing; raise up_to{form}"
        if self.way != "half_up" and not self.goes_by_use:
            yield "has a way, and no percent to round; remove it"
        if self.per_kw and not self.is_monthly:
            yield "has per_kw, which is for over and up_to; give one of them, or remove it"
        if self.lower_bounds and any(low >= high for low, high in pairwise(self.bounds_to_over)):
            yield f"has lower_bounds = {list(self.lower_bounds)}; give rising bounds between 0 and over"

    def cut(
        self, whole: int, used: int, share: Ratio | None, size: BilledSize | None = None, *, is_yen: bool = False
    ) -> tuple[int, Working]:
        """Return the part of so many kWh, or of an amount, that is in the window, and the steps that say so.

        `used` is all the kWh used. With a `share`, the widths are pro-rated as those of tiers are.
        """
        over, up_to, steps = self.over, self.up_to, []
        scale = share
        if self.per_kw and size:
            days, full_days = share or (1, 1)
            scale = days * size.kw_ratio[0], full_days * size.kw_ratio[1]
        if scale and self.is_monthly:
            over = over and sum(width_of(end - start, *scale) for start, end in pairwise(self.bounds_to_over))
            up_to = up_to and (over or 0) + width_of(up_to - (self.over or 0), *scale)
        bounds = []
        for bound, percent in ((over, self.over_percent), (up_to, self.up_to_percent)):
            if percent is not None:
                top, bottom = percent.as_integer_ratio()
                part = Rounder(self.way, YEN).of(used * top * YEN, 100 * bottom) // YEN
                shown, kwh = plain(percent), Decimal(used)
                steps.append(WorkingStep("share_of_use", self.way, quantity=kwh, percent=shown, up_to=Decimal(part)))
            bounds.append(bound if percent is None else part if bound is None else min(bound, part))
        (low, high), unit = bounds, YEN if is_yen else 1
        step = WorkingStep(
            "window",
            share=share_text(share) if share and self.is_monthly else None,
            quantity=in_yen(whole) if is_yen else Decimal(whole),
            over=Decimal(low or 0),
            up_to=None if high is None else Decimal(high),
        )
        return max((whole if high is None else min(whole, high * unit)) - (low or 0) * unit, 0), (*steps, step)

    def __str__(self) -> str:
        sides = (("over", self.over, self.over_percent), ("up to", self.up_to, self.up_to_percent))
        words = []
        for side, bound, percent in sides:
            forms = [f"{bound or 0:,}{' × kW' * self.per_kw}"] * (bound is not None)
            forms += [f"{percent}% of the use"] * (percent is not None)
            words += [f"{side} {'the smaller of ' * (len(forms) > 1)}{' and '.join(forms)}"] * bool(forms)
        return " ".join(words)

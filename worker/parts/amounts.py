"""Money as whole numbers, and the ways to round it."""

from decimal import Context, Decimal
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field

from worker.exact import yen
from worker.parts.fields import Table

YEN = 10**30
"""One yen. No product of a catalog's figures has enough decimals to leave a fraction."""
SEN = YEN // 100
_WIDE = Context(prec=60)


def units(value: Decimal | Fraction | int) -> int:
    top, bottom = value.as_integer_ratio()
    return top * YEN // bottom


def spelt(amount: int) -> str:
    """With two decimals, or as many more as it needs."""
    sen, rest = divmod(abs(amount), SEN)
    if rest:
        return str(yen(_WIDE.divide(amount, YEN)))
    return f"{'-' * (amount < 0)}{sen // 100}.{sen % 100:02}"


class Rounding(Table):
    """端数処理, to a multiple of `to` yen. `down` (切捨), `up` (切上) and `half_up` (四捨五入) go by magnitude."""

    way: Literal["down", "up", "half_up", "floor", "ceiling"]
    to: Annotated[Decimal, Field(gt=0, le=1000, decimal_places=6)] = Decimal(1)

    @cached_property
    def step(self) -> int:
        return units(self.to)

    def of(self, top: int, bottom: int = 1) -> int:
        """The amount `top / bottom`, rounded."""
        step, way = self.step, self.way
        whole = bottom * step
        if way == "floor":
            return top // whole * step
        if way == "ceiling":
            return -(-top // whole) * step
        size = abs(top) + (0 if way == "down" else whole - 1 if way == "up" else whole // 2)
        return size // whole * (step if top >= 0 else -step)

    def __str__(self) -> str:
        unit = {Decimal(1): "the yen", Decimal("0.01"): "the sen"}.get(self.to, f"{self.to} yen")
        verb = {"floor": "floored", "ceiling": "raised"}.get(self.way, f"rounded {self.way.replace('_', ' ')}")
        return f"{verb} to {unit}"


CUT_AT_THE_SEN = Rounding(way="down", to=Decimal("0.01"))

"""Money as whole numbers, and the ways to round it."""

from decimal import Context, Decimal
from fractions import Fraction
from typing import Final

from msgspec import Struct

from worker.exact import yen

YEN: Final = 10**30
"""One yen. No product of a catalog's figures has enough decimals to leave a fraction."""
SEN: Final = YEN // 100
_WIDE: Final = Context(prec=60)
_DECIMALS: Final = [f".{sen:02}" for sen in range(100)]


def units(value: Decimal | Fraction | int) -> int:
    top, bottom = value.as_integer_ratio()
    return top * YEN // bottom


def spelt(amount: int) -> str:
    """With two decimals, or as many more as it needs."""
    sen = amount // SEN
    if sen * SEN != amount:
        return str(yen(_WIDE.divide(amount, YEN)))
    return f"{'-' if sen < 0 else ''}{abs(sen) // 100}{_DECIMALS[abs(sen) % 100]}"


class Rounder(Struct, eq=False, gc=False):
    """To a multiple of `step`. `down`, `up` and `half_up` go by magnitude."""

    way: str
    step: int

    def of(self, top: int, bottom: int = 1) -> int:
        """The amount `top / bottom`, rounded."""
        step, way = self.step, self.way
        whole = step if bottom == 1 else bottom * step
        if way == "floor":
            return top // whole * step
        if way == "ceiling":
            return -(-top // whole) * step
        size = abs(top) + (0 if way == "down" else whole - 1 if way == "up" else whole // 2)
        return size // whole * (step if top >= 0 else -step)


CUT_AT_THE_SEN: Final = Rounder("down", SEN)

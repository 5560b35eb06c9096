"""Money as whole numbers, and the ways to round it."""
# mypyc: compile

from decimal import Context, Decimal
from fractions import Fraction
from typing import Final

from contracts_schema.lines import WorkingStep
from worker.exact import plain, yen

YEN: Final = 10**30
"""One yen. The unit is so small that no product of a catalog's figures leaves a fraction of it."""
SEN: Final = YEN // 100
_WIDE: Final = Context(prec=60)
_DECIMALS: Final = [f".{sen:02}" for sen in range(100)]


def units(value: Decimal | Fraction | int) -> int:
    """Return so many yen as an amount."""
    top, bottom = value.as_integer_ratio()
    return top * YEN // bottom


def spelt(amount: int) -> str:
    """Write an amount in yen, with two decimals or as many more as it needs."""
    sen = amount // SEN
    if sen * SEN != amount:
        return str(yen(_WIDE.divide(amount, YEN)))
    return f"{'-' if sen < 0 else ''}{abs(sen) // 100}{_DECIMALS[abs(sen) % 100]}"


def in_yen(amount: int) -> Decimal:
    """Return an amount as the figure that `spelt` writes."""
    return Decimal(spelt(amount))


class Rounder:
    """Rounds to a multiple of an amount. The ways `down`, `up` and `half_up` go by magnitude."""

    def __init__(self, way: str, multiple: int) -> None:
        self.way = way
        self.multiple = multiple
        self.to = plain(in_yen(multiple))
        self.working: tuple[WorkingStep, ...] = (WorkingStep("round", way, self.to),)

    def of(self, top: int, bottom: int = 1) -> int:
        """Return the amount `top / bottom`, rounded."""
        multiple, way = self.multiple, self.way
        whole = multiple if bottom == 1 else bottom * multiple
        if way == "floor":
            return top // whole * multiple
        if way == "ceiling":
            return -(-top // whole) * multiple
        size = abs(top) + (0 if way == "down" else whole - 1 if way == "up" else whole // 2)
        return size // whole * (multiple if top >= 0 else -multiple)


CUT_AT_THE_SEN: Final = Rounder("down", SEN)

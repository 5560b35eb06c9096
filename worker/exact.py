"""Exact rounding and spelling of figures. "Half up" rounds the magnitude: -0.045 becomes -0.05."""
# mypyc: compile

from decimal import Decimal
from fractions import Fraction

Exact = Decimal | Fraction | int

_SEN = Decimal("0.01")


def half_up(value: Exact, divisor: int = 1) -> int:
    top, bottom = value.as_integer_ratio()
    bottom *= divisor
    whole = (2 * abs(top) + bottom) // (2 * bottom)
    return whole if top >= 0 else -whole


def half_up_to(value: Exact, places: int) -> Decimal:
    top, bottom = value.as_integer_ratio()
    return Decimal(half_up(top * 10**places, bottom)).scaleb(-places)


def yen(value: Decimal | int) -> Decimal:
    """Return the same figure with two decimals, or as many more as it needs.

    Equal figures must be equal bytes, or retyping 19.88 as 19.880 would revise every bill.
    """
    to_the_sen = Decimal(value).quantize(_SEN)
    return to_the_sen + 0 if to_the_sen == value else Decimal(value).normalize()  # Adding 0 turns -0.00 into 0.00.


def plain(value: Decimal) -> Decimal:
    """Return the same figure with no trailing zeros and no exponent."""
    return Decimal(int(value)) if value == int(value) else value.normalize()

"""Passes over half-hours' values, which are millionths of a kWh, or negative for none."""

from math import gcd
from typing import Any, Final

from contracts_schema.checks import MAX_HALF_HOUR_KWH, MICRO

_QUOTE: Final = ord('"')
_POINT: Final = ord(".")
_COMMA: Final = ord(",")
_SPACE: Final = ord(" ")
_ZERO: Final = ord("0")
_NINE: Final = ord("9")
_WHOLE: Final = MICRO
_MOST: Final = MAX_HALF_HOUR_KWH * MICRO
_LISTED: Final = 10 * MICRO
_WATT_HOURS: Final[list[object]] = list(range(0, _LISTED, 1000))
"""Nearly every value is one of these, which then need not be made and freed."""


def plain_values(text: bytes) -> list[int] | None:
    """Of a well-formed JSON list of plain figures within range, quoted or not. None for any other list."""
    values: list[Any] = []
    at, end = 1, len(text) - 1
    while at < end:
        is_quoted = text[at] == _QUOTE
        at = first = at + 1 if is_quoted else at
        value, place, byte = 0, _WHOLE, text[at]
        while _ZERO <= byte <= _NINE and value <= _MOST:
            value, at = 10 * value + byte - _ZERO, at + 1
            byte = text[at]
        if at == first:
            return None
        if byte == _POINT:
            at += 1
            byte = text[at]
            while _ZERO <= byte <= _NINE and place > 1:
                value, place, at = 10 * value + byte - _ZERO, place // 10, at + 1
                byte = text[at]
        if is_quoted:
            if byte != _QUOTE:
                return None
            at += 1
        value *= place
        if value > _MOST or (at < end and text[at] != _COMMA):
            return None
        values.append(_WATT_HOURS[value // 1000] if value < _LISTED and not value % 1000 else value)
        at += 2 if at < end and text[at + 1] == _SPACE else 1
    return values or None


def summary(values: list[int]) -> tuple[int, int, int]:
    """Of a day: its total, its peak, and a bit for each half-hour that has a value."""
    total = peak = 0
    known = (1 << len(values)) - 1
    for slot, value in enumerate(values):
        if value < 0:
            known ^= 1 << slot
        else:
            total += value
            if value > peak:
                peak = value
    return total, peak, known


def in_units(values: list[int]) -> tuple[int, list[int]]:
    """The largest unit that divides them all, and each as a count of it."""
    unit = 0
    for value in values:
        if value > 0 and (not unit or value % unit):
            unit = gcd(unit, value)
    return unit or 1, [value // unit if value > 0 else value for value in values]


def from_units(unit: int, counts: tuple[int, ...]) -> list[int]:
    return [count * unit if count > 0 else count for count in counts]

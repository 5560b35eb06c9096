"""Reading half-hours' values straight from their JSON digits, as millionths of a kWh. It is quick only if compiled."""
# mypyc: compile

from typing import Any, Final

from mypy_extensions import i64

from contracts_schema.checks import MAX_HALF_HOUR_KWH, MICRO

_QUOTE: Final = 0x22
_POINT: Final = 0x2E
_COMMA: Final = 0x2C
_SPACE: Final = 0x20
_ZERO: Final = 0x30
_LISTED: Final = 10_000
_WATT_HOURS: Final[list[object]] = list(range(0, 1000 * _LISTED, 1000))
"""Nearly every value is one of these, which then need not be made and freed."""


def plain_values(text: bytes) -> list[int] | None:
    """Read a well-formed JSON list of plain figures within range, quoted or not. Return None for any other list."""
    values: list[Any] = []
    at: i64 = 1
    end: i64 = len(text) - 1
    whole: i64 = MICRO
    most: i64 = MAX_HALF_HOUR_KWH * whole
    while at < end:
        is_quoted = text[at] == _QUOTE
        at = first = at + 1 if is_quoted else at
        value: i64 = 0
        digit: i64 = text[at] - _ZERO
        while 0 <= digit <= 9 and value <= most:
            value, at = 10 * value + digit * whole, at + 1
            digit = text[at] - _ZERO
        if at == first:
            return None
        if text[at] == _POINT:
            place, at = whole, at + 1
            while place > 1 and 0 <= (digit := text[at] - _ZERO) <= 9:
                place, at = place // 10, at + 1
                value += digit * place
        if is_quoted:
            if text[at] != _QUOTE:
                return None
            at += 1
        if value > most or (at < end and text[at] != _COMMA):
            return None
        watt_hours = value // 1000
        if watt_hours < _LISTED and 1000 * watt_hours == value:
            values.append(_WATT_HOURS[watt_hours])
        else:
            values.append(value)
        at += 2 if at < end and text[at + 1] == _SPACE else 1
    return values or None

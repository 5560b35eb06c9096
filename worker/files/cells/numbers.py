"""Numbers as people type them, read exactly."""

import re
import unicodedata
from decimal import Context, Decimal
from functools import lru_cache

from contracts_schema.wording import Message

# NFKC would also turn 10² into 102 and ① into 1.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "−‐–▲△￥\\\xa0\u202f\u3000", "-----¥¥   "
)
_SWAP_MARKS = str.maketrans(",.", ".,")
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?¥? ?"
    r"(?P<digits>(?:[1-9][0-9]{0,2}(?:,[0-9]{3})+|[1-9][0-9]{0,2}(?: [0-9]{3})+|[0-9]+)(?:\.[0-9]*)?|\.[0-9]+)"
    r"(?P<exponent>[eE][-+]?[0-9]{1,2})? ?(?P<unit>[^0-9,.]*)"
)
_LONGEST = 60
EXACT = Context(prec=4 * _LONGEST)
"""This precision is wide enough that no sum or change of unit rounds a number that was read here."""


class Unreadable(ValueError):
    """A cell that is not what its column holds. `why` is worded to follow the value, as in "is not a date; …"."""

    def __init__(self, why: Message) -> None:
        super().__init__(why)
        self.why = why


@lru_cache(maxsize=4096)
def quantity(text: str, decimal_comma: bool = False) -> tuple[Decimal, str]:
    """Return the number, and whatever unit was typed after it, in lower case."""
    plain = text.translate(_PLAIN).strip()
    found = _NUMBER.fullmatch(plain.translate(_SWAP_MARKS) if decimal_comma else plain)
    if found is None or len(plain) > _LONGEST:
        if decimal_comma:
            raise Unreadable(Message("cell.no_decimal_comma"))
        if re.fullmatch(r"-?[0-9. ]+,[0-9]+", plain):
            raise Unreadable(Message("cell.may_have_decimal_comma"))
        raise Unreadable(Message("cell.not_a_number"))
    digits = found["digits"].replace(",", "").replace(" ", "")
    value = canonical(Decimal(found["sign"] + digits + (found["exponent"] or "")))
    return value, unit_key(found["unit"])


def number(text: str, units: tuple[str, ...] = (), decimal_comma: bool = False) -> Decimal:
    value, unit = quantity(text, decimal_comma)
    if unit and unit not in units:
        raise Unreadable(Message("cell.wrong_unit"))
    return value


def whole(value: Decimal) -> int:
    if value != int(value):
        raise Unreadable(Message("value.not_whole"))
    return int(value)


def canonical(value: Decimal) -> Decimal:
    """Give each value one spelling, so that 1200.0 in a CSV and 1.2E+3 in a workbook make the same event."""
    return Decimal(format(value.normalize(EXACT), "f")) if value else Decimal(0)


def in_kwh(value: Decimal, unit: str) -> Decimal:
    return canonical(value.scaleb(-3, EXACT)) if unit == "wh" else value


def unit_key(text: str) -> str:
    unit = unicodedata.normalize("NFKC", text).casefold().replace(" ", "").replace("yen", "円").replace("jpy", "円")
    return unit.removesuffix("/30分").removesuffix("/30min")

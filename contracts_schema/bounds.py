"""The ranges that the fields of many events share. Each function raises `Refusal`."""

import datetime as dt
import re
from decimal import Decimal

from contracts_schema.refusal import Refusal, invalid, missing
from contracts_schema.wording import Message

FIRST_DAY, LAST_DAY = dt.date(2000, 1, 1), dt.date(2099, 12, 31)
FIRST_CONTRACT_DAY = dt.date(1900, 1, 1)
MAX_TEXT = 200
_MAX_PLACES = 20
_MONTH = re.compile(r"20[0-9]{2}-(0[1-9]|1[0-2])")


def within(field: str, value: Decimal | None, low: int, high: int, unit: Message) -> None:
    if value is None:
        raise missing(field, Message("give.number", unit=unit))
    if not value.is_finite():
        raise invalid(field, value, Message("value.not_finite", low=low, high=high, unit=unit))
    if not low <= value <= high:
        if value < 0 <= low:
            raise _out_of_range(field, value, Message("value.negative", low=low, high=high, unit=unit))
        raise _out_of_range(field, value, Message("value.out_of_range", low=low, high=high, unit=unit))
    # A short plain spelling cannot have too many places, and str() is several times quicker than as_tuple().
    text = str(value)
    if (len(text) > _MAX_PLACES or "E" in text) and abs(int(value.as_tuple().exponent)) > _MAX_PLACES:
        raise invalid(field, value, Message("value.too_many_places", limit=_MAX_PLACES))


def positive(field: str, value: Decimal, high: int, unit: Message) -> None:
    within(field, value, 0, high, unit)
    if not value:
        raise _out_of_range(field, value, Message("value.zero", unit=unit))


def a_day(field: str, day: dt.date) -> None:
    if not FIRST_DAY <= day <= LAST_DAY:
        raise invalid(field, day, Message("value.date_out_of_range", first=FIRST_DAY, last=LAST_DAY))


def a_month(field: str, month: str) -> None:
    if not _MONTH.fullmatch(month):
        raise invalid(field, month, Message("value.not_a_month"))


def some_text(field: str, text: str, way_out: Message) -> None:
    if not text.strip():
        raise missing(field, way_out)
    if len(text) > MAX_TEXT:
        raise invalid(field, text, Message("value.too_long", limit=MAX_TEXT))


def end_after_start(start: dt.date, end: dt.date) -> None:
    if end <= start:
        raise invalid("end", end, Message("value.end_not_after_start", start=start))


def _out_of_range(field: str, value: Decimal, problem: Message) -> Refusal:
    return Refusal("out_of_range", invalid(field, value, problem).why)

"""The ranges that the fields of many events share. Each function raises `Refusal`."""

import datetime as dt
import re
from decimal import Decimal

from contracts_schema.refusal import Refusal, invalid, missing, shown

FIRST_DAY, LAST_DAY = dt.date(2000, 1, 1), dt.date(2099, 12, 31)
MAX_TEXT = 200
_MAX_PLACES = 20
_MONTH = re.compile(r"20[0-9]{2}-(0[1-9]|1[0-2])")


def within(field: str, value: Decimal | None, low: int, high: int, what: str) -> None:
    if value is None:
        raise missing(field, f"give it in {what}")
    if not value.is_finite():
        raise invalid(field, value, f"is not a number; give {low:,} to {high:,} {what}")
    if not low <= value <= high:
        fault = "is negative" if value < 0 <= low else "is out of range"
        raise Refusal("out_of_range", f"{field}: {shown(value)} {fault}; give {low:,} to {high:,} {what}")
    # A short plain spelling cannot have too many places, and str() is several times quicker than as_tuple().
    text = str(value)
    if (len(text) > _MAX_PLACES or "E" in text) and abs(int(value.as_tuple().exponent)) > _MAX_PLACES:
        raise invalid(field, value, f"has too many decimal places; give at most {_MAX_PLACES}")


def positive(field: str, value: Decimal, high: int, what: str) -> None:
    within(field, value, 0, high, what)
    if not value:
        raise Refusal("out_of_range", f"{field}: {shown(value)} is nothing; give more than 0 {what}")


def a_day(field: str, day: dt.date) -> None:
    if not FIRST_DAY <= day <= LAST_DAY:
        raise invalid(field, day, f"is out of range; give a date from {FIRST_DAY} to {LAST_DAY}")


def a_month(field: str, month: str) -> None:
    if not _MONTH.fullmatch(month):
        raise invalid(field, month, 'is not a month from 2000 to 2099; write it like "2022-12"')


def some_text(field: str, text: str, what: str) -> None:
    if not text.strip():
        raise missing(field, f"give {what}")
    if len(text) > MAX_TEXT:
        raise invalid(field, text, f"is too long; use at most {MAX_TEXT} characters")


def end_after_start(start: dt.date, end: dt.date) -> None:
    if end <= start:
        raise invalid("end", end, f"is not after start, {start}; give the day after the last day of use")

"""Calendar months, written "2022-12" as in events. They sort as text."""

import calendar
import datetime as dt
from functools import cache


@cache
def month_of(day: dt.date) -> str:
    return f"{day.year:04}-{day.month:02}"


@cache
def add_months(month: str, count: int) -> str:
    year, index = divmod(_serial(month) + count, 12)
    return f"{year:04}-{index + 1:02}"


def months_between(earlier: str, later: str) -> int:
    return _serial(later) - _serial(earlier)


@cache
def days_in(month: str) -> int:
    return calendar.monthrange(int(month[:4]), int(month[5:]))[1]


@cache
def day_in(month: str, day: int) -> dt.date:
    """That day of the month, or its last day where the month is shorter."""
    return dt.date(int(month[:4]), int(month[5:]), min(day, days_in(month)))


def month_parts(start: dt.date, end: dt.date) -> list[tuple[str, int, int]]:
    """The days `[start, end)` as (month, from, to), where `from:to` slices a list of that month's days."""
    parts = []
    month, first, left = month_of(start), start.day - 1, (end - start).days
    while left > 0:
        last = min(days_in(month), first + left)
        parts.append((month, first, last))
        month, first, left = add_months(month, 1), 0, left - (last - first)
    return parts


def _serial(month: str) -> int:
    return int(month[:4]) * 12 + int(month[5:]) - 1

"""Calendar months, written "2022-12" as in events. They sort as text."""
# mypyc: compile

import calendar
import datetime as dt
from typing import Final

_DAYS: Final = [f"-{number:02}" for number in range(32)]
# These caches are by month. A cache by day would grow so large that a look-up took longer than the arithmetic.
_NAMES: Final = [""] * (12 * 200)
_FIRST_NAMED: Final = 12 * 1950
_NUMBERS: Final[dict[str, tuple[int, int, int]]] = {}


def month_of(day: dt.date) -> str:
    return _named(day.year * 12 + day.month - 1)


def iso(day: dt.date) -> str:
    """Return the same as `day.isoformat()`. Compiled, this takes a third of the time."""
    return month_of(day) + _DAYS[day.day]


def add_months(month: str, count: int) -> str:
    return _named(_serial(month) + count)


def months_between(earlier: str, later: str) -> int:
    return _serial(later) - _serial(earlier)


def days_in(month: str) -> int:
    return _numbers(month)[2]


def day_in(month: str, day: int) -> dt.date:
    """Return that day of the month, or its last day where the month is shorter."""
    year, number, last = _numbers(month)
    return dt.date(year, number, day if day < last else last)


def month_parts(start: dt.date, end: dt.date) -> list[tuple[str, int, int]]:
    """Split the days `[start, end)` into (month, from, to), where `from:to` slices a list of that month's days."""
    parts = []
    month, first, left = month_of(start), start.day - 1, (end - start).days
    while left > 0:
        last = min(days_in(month), first + left)
        parts.append((month, first, last))
        month, first, left = add_months(month, 1), 0, left - (last - first)
    return parts


def _named(serial: int) -> str:
    place = serial - _FIRST_NAMED
    is_kept = 0 <= place < len(_NAMES)
    if is_kept and (name := _NAMES[place]):
        return name
    name = f"{serial // 12:04}-{serial % 12 + 1:02}"
    if is_kept:
        _NAMES[place] = name
    return name


def _numbers(month: str) -> tuple[int, int, int]:
    """Return the month's year, its number in the year, and how many days it has."""
    if month not in _NUMBERS:
        year, number = int(month[:4]), int(month[5:])
        _NUMBERS[month] = year, number, calendar.monthrange(year, number)[1]
    return _NUMBERS[month]


def _serial(month: str) -> int:
    year, number, _ = _numbers(month)
    return year * 12 + number - 1

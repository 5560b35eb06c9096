"""How old a contract is on a bill. That follows from dates alone, so no other bill need be known."""

import datetime as dt
from collections.abc import Iterable, Sequence

from contracts_schema import DatedOption
from contracts_schema.months import day_in, month_of, months_between
from worker.rating.period import AgeStart, Period

_EARLY_READING = dt.timedelta(5)
"""A meter may be read this long before its scheduled day, and a customer often joins on the day that it is read."""


def bill_number(since: AgeStart, day: dt.date) -> int:
    """Return the number of the bill whose period starts on a day. Each scheduled reading begins the next number."""
    return max(_readings_by(day, since) - _readings_by(since.day, since), 0) + 1


def shares_its_number(since: AgeStart, period: Period) -> bool:
    """Say whether a period stops short of a scheduled reading, so that the next bill has the same number."""
    goes_on = period.ending is None or period.ending.reason == "succession"
    return goes_on and bill_number(since, period.end) == bill_number(since, period.start)


def month_number(since: dt.date, day: dt.date) -> int:
    """Return the month of the contract that a day is in, from 1. A month that lacks the day turns on its last."""
    month = month_of(day)
    return max(months_between(month_of(since), month) + (day >= day_in(month, since.day)), 1)


def option_starts(
    run: Iterable[tuple[AgeStart, dt.date, Sequence[str], Sequence[DatedOption]]], day: dt.date
) -> tuple[tuple[str, AgeStart], ...]:
    """Return where each option's latest unbroken span began, as of a day.

    `run` has each contract's start, end, discounts and dated options, oldest first.
    """
    starts: dict[str, AgeStart] = {}
    ends: dict[str, dt.date] = {}
    for since, until, discounts, dated in run:
        for option in sorted([*map(DatedOption, discounts), *dated], key=DatedOption.days):
            stated = option.start or since.day
            first, end = max(stated, since.day), min(option.days()[1], until)
            if first < end and first <= day:
                if ends.get(option.id) != first or stated < starts[option.id].day:
                    starts[option.id] = AgeStart(stated, since.reading_day)
                ends[option.id] = end
    return tuple(sorted(starts.items()))


def _readings_by(day: dt.date, since: AgeStart) -> int:
    month = month_of(late := day + _EARLY_READING)
    return months_between(month_of(since.day), month) + (late >= day_in(month, since.reading_day))

"""How old a contract is on a bill. That follows from dates alone, so no other bill need be known."""

import datetime as dt
from collections.abc import Iterable, Sequence

from contracts_schema import DatedOption
from contracts_schema.months import add_months, day_in, month_of, months_between
from worker.pricing.conditions import Age
from worker.rating.period import AgeStart, Period

_EARLY_READING = dt.timedelta(5)
"""A meter may be read this long before its scheduled day, and a customer often joins on the day that it is read."""


def number_met(age: Age, since: AgeStart, period: Period, *, once: bool, catches_up: bool) -> int | None:
    """Return the number by which a period meets an age, or None if it does not.

    A charge that comes `once` a bill goes by the reading schedule. Each number then belongs to exactly one bill: the
    last that has it. With `catches_up`, a bill also has any occasion that its period runs through.
    """
    first = _number(age, since, period.start, once)
    numbers = range(first, first + 1)
    if once and (age.by == "bill" or age.is_occasion):
        if period.ending is None or period.ending.reason == "succession":
            numbers = range(first, _number(age, since, period.end, once))
        else:
            # A last reading that is only a few days after a scheduled one begins no new number.
            last = _number(age, since, period.end - 2 * _EARLY_READING - dt.timedelta(1), once)
            numbers = range(first, max(first, last) + 1)
        numbers = numbers if catches_up and age.is_occasion else numbers[:1]
    counts = [number // 12 for number in numbers if number % 12 == 0] if age.by == "anniversary" else numbers
    return next(filter(age.covers, counts), None)


def _number(age: Age, since: AgeStart, day: dt.date, by_schedule: bool) -> int:
    """Return the number of the period that starts on a day. For an anniversary, that is its bill month's from 0."""
    if age.by == "anniversary":
        return _readings_by(day, since)
    bill = bill_number(since, day)
    if age.by == "bill":
        return bill
    if by_schedule:
        scheduled = day_in(add_months(month_of(since.day), _readings_by(day, since) - 1), since.reading_day)
        day = scheduled if bill > 1 else since.day
    month = month_number(since.day, day)
    return month if age.by == "month" else (month + 11) // 12


def bill_number(since: AgeStart, day: dt.date) -> int:
    """Return the number of the bill whose period starts on a day. Each scheduled reading begins the next number."""
    return max(_readings_by(day, since) - _readings_by(since.day, since), 0) + 1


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

"""Periods that do not fit the reading schedule."""

from contracts_schema.months import add_months, day_in, month_of, months_between
from worker.checks.case import Case
from worker.checks.registry import check


@check("reading")
def long_period(case: Case, *, days: int = 62) -> str | None:
    if case.days > days:
        return f"the period has {case.days} days, over {days}, and would be billed at one month's prices"
    return None


@check("reading")
def bill_month_far(case: Case, *, months: int = 1) -> str | None:
    given = case.reading and case.reading.bill_month
    if given and abs(months_between(given, case.period.month_by_dates)) > months:
        return f"the reading gives bill_month {given}, and its dates give {case.period.month_by_dates}"
    return None


@check("reading")
def off_schedule(case: Case, *, days: int = 10) -> str | None:
    end, reading_day = case.end, case.period.reading_day
    if abs(end.day - reading_day) <= days or case.period.ends_supply:
        return None
    nearest = min([abs(day_in(add_months(month_of(end), step), reading_day) - end).days for step in (-1, 0, 1)])
    if nearest > days:
        return f"the period ends on {end}, {nearest} days from the contract's reading_day, {reading_day}"
    return None

"""Checks for periods that do not fit the reading schedule."""
# mypyc: compile

from contracts_schema.months import add_months, day_in, month_of, months_between
from contracts_schema.wording import Message
from worker.checks.case import Case
from worker.checks.registry import Check


def long_period(case: Case, days: int) -> Message | None:
    """Doubt a period of more than `days`."""
    if case.days > days:
        return Message("check.long_period", days=case.days, limit=days)
    return None


def bill_month_far(case: Case, months: int) -> Message | None:
    """Doubt a stated bill month that is more than `months` from the month that the dates give."""
    given = case.reading and case.reading.bill_month
    if given and abs(months_between(given, case.period.month_by_dates)) > months:
        return Message("check.bill_month_far", bill_month=given, month_by_dates=case.period.month_by_dates)
    return None


def off_schedule(case: Case, days: int) -> Message | None:
    """Doubt a period that ends more than `days` from the reading day, unless the supply ends with it."""
    end, reading_day = case.end, case.period.reading_day
    if abs(end.day - reading_day) <= days or case.period.ends_supply:
        return None
    nearest = min([abs(day_in(add_months(month_of(end), step), reading_day) - end).days for step in (-1, 0, 1)])
    if nearest > days:
        return Message("check.off_schedule", end=end, days=nearest, reading_day=reading_day)
    return None


def second_bill_in_month(case: Case) -> Message | None:
    """Doubt a bill that has the same bill month as the customer's bill before."""
    if _is_a_month_on_schedule(case) or (last := case.bill_before()) is None:
        return None
    if last.bill_month == case.bill_month and case.is_customer(last.customer_id):
        return Message("check.second_bill_in_month", earlier_start=last.start, bill_month=case.bill_month)
    return None


def _is_a_month_on_schedule(case: Case) -> bool:
    """Return whether the dates alone put this bill in a later month than the last, which spares a read of the store.

    They do if it starts within about a week of an unchanged reading day, and runs on past the middle of the month.
    """
    if case.days < 25 or (case.reading is not None and case.reading.bill_month is not None):
        return False
    return (case.start.day - case.period.reading_day + 7) % 30 <= 14 and case.contracts[-1].start < case.start


CHECKS = {
    "long_period": Check(long_period, "reading", {"days": 62}),
    "bill_month_far": Check(bill_month_far, "reading", {"months": 1}),
    "off_schedule": Check(off_schedule, "reading", {"days": 10}),
    "second_bill_in_month": Check(second_bill_in_month, "reading", {}),
}

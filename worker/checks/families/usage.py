"""Checks for usage that the supply could not carry, or that is unlike this customer's own."""
# mypyc: compile

from decimal import Decimal
from itertools import islice

from contracts_schema.wording import Message
from worker.checks.case import Case
from worker.checks.registry import Check


def usage_above_capacity(case: Case, times: Decimal, unsized_kw: int) -> Message | None:
    """Doubt more than `times` the kWh that the contract could draw at full load, day and night."""
    capacity: Decimal | int = 0
    for size in case.period.sizes:
        capacity += 24 * size.days * (size.agreed or size.plan_limit or unsized_kw)
    if case.period.sizes and case.kwh > (most := times * capacity):
        return Message("check.usage_above_capacity", kwh=case.kwh, days=case.days, most_kwh=int(most), times=times)
    return None


def half_hour_spike(case: Case, kwh: int, times: Decimal, lone_kwh: int, lone_times: Decimal) -> Message | None:
    """Doubt a half-hour that is above `kwh`, and above `times` what the contract's size allows.

    Also doubt one that sets measured demand, if it is above `lone_kwh` and above `lone_times` the next highest.
    """
    used = case.half_hours
    if used is None or used.peak is None or (used.peak <= kwh and (case.demand is None or used.peak <= lone_kwh)):
        return None
    peak, day = case.history.unapproved_peak(used.first_day, case.start, case.end)
    if peak > kwh and peak > times * max([size.agreed or 0 for size in case.period.sizes], default=0) / 2:
        return Message("check.half_hour_spike", day=day, kwh=peak, kw=peak * 2)
    if case.demand is None or peak != used.peak or peak <= lone_kwh or 2 * peak <= case.demand.stated_kw:
        return None
    if peak > lone_times * max(case.history.second_highest(used.first_day, case.end), case.demand.stated_kw / 2):
        return Message("check.half_hour_spike.lone", day=day, kwh=peak, kw=peak * 2, times=lone_times)
    return None


def usage_jump(case: Case, kwh: int, times: Decimal, bills: int) -> Message | None:
    """Doubt more than `kwh` at a daily rate above `times` that of the same customer's last `bills`."""
    if case.kwh <= kwh or (before := case.history.use_before(case.start, bills)) is None:
        return None
    used, days = before
    if case.kwh * days <= times * used * case.days:
        return None
    if not all(case.is_customer(bill.customer_id) for bill in islice(case.history.bills_before(case.start), bills)):
        return None
    return Message("check.usage_jump", kwh=case.kwh, days=case.days, bills=bills, earlier_kwh=used, earlier_days=days)


def usage_stopped(case: Case, kwh: int) -> Message | None:
    """Doubt a bill of 0 kWh that follows one of the same customer with more than `kwh`."""
    if case.kwh or case.period.is_unmetered:
        return None
    if (before := case.history.use_before(case.start, 1)) is None or before[0] <= kwh:
        return None
    last = case.bill_before()
    if last is not None and case.is_customer(last.customer_id):
        return Message("check.usage_stopped", earlier_kwh=last.kwh)
    return None


def demand_history_missing(case: Case) -> Message | None:
    """Doubt a measured demand that may be too low, because it looks back at days whose peak is unknown."""
    if case.demand is not None and (days := case.demand.days_unknown):
        return Message("check.demand_history_missing", days=len(days), first=days[0], last=days[-1])
    return None


CHECKS = {
    "usage_above_capacity": Check(usage_above_capacity, None, {"times": Decimal("1.5"), "unsized_kw": 50}),
    "half_hour_spike": Check(
        half_hour_spike, "half_hours", {"kwh": 25, "times": Decimal("1.5"), "lone_kwh": 10, "lone_times": Decimal(5)}
    ),
    "usage_jump": Check(usage_jump, None, {"kwh": 500, "times": Decimal(5), "bills": 3}),
    "usage_stopped": Check(usage_stopped, None, {"kwh": 100}),
    "demand_history_missing": Check(demand_history_missing, "half_hours", {}),
}

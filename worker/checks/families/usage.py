"""More electricity than the supply could carry, or than this customer uses."""

from decimal import Decimal
from itertools import islice

from worker.checks.case import Case
from worker.checks.registry import OnlyWarns, check


@check()
def usage_above_capacity(case: Case, *, times: Decimal = Decimal("1.5"), unsized_kw: int = 50) -> str | None:
    capacity: Decimal | int = 0
    for size in case.period.sizes:
        capacity += 24 * size.days * (size.agreed or size.plan_limit or unsized_kw)
    if case.period.sizes and case.kwh > (most := times * capacity):
        return f"{case.kwh:,} kWh in {case.days} days is over {int(most):,}, {times} times the contract's capacity"
    return None


@check("half_hours")
def half_hour_spike(case: Case, *, kwh: int = 25, times: Decimal = Decimal("1.5")) -> str | None:
    used = case.half_hours
    if used is None or used.peak is None or used.peak <= kwh:
        return None
    if used.peak > times * max([size.agreed or 0 for size in case.period.sizes], default=0) / 2:
        return f"a half-hour on {used.peak_day} has {used.peak} kWh, which would be {used.peak * 2} kW"
    return None


@check("reading")
def reading_disagrees(case: Case, *, kwh: Decimal = Decimal(2), percent: Decimal = Decimal(1)) -> str | None:
    used = case.half_hours
    if used is None or used.total is None or case.reading is None:
        return None
    read = case.reading.usage()
    if abs(used.total - read) <= max(kwh, read * percent / 100):
        return None
    message = f"the reading has {read:,f} kWh, and its half-hours add up to {used.total:,f}"
    return OnlyWarns(message) if used.peak is None else message


@check()
def usage_jump(case: Case, *, kwh: int = 500, times: Decimal = Decimal(5), bills: int = 3) -> str | None:
    if case.kwh <= kwh or (before := case.history.use_before(case.start, bills)) is None:
        return None
    used, days = before
    if case.kwh * days <= times * used * case.days:
        return None
    if not all(case.is_customer(bill.customer_id) for bill in islice(case.history.bills_before(case.start), bills)):
        return None
    return f"{case.kwh:,} kWh in {case.days} days, where the {bills} bills before had {used:,} in {days}"


@check("reading")
def register_discontinuity(case: Case) -> str | None:
    reading = case.reading
    if reading is None or (reading.previous_index is None and reading.meters is None):
        return None
    last = next(case.history.bills_before(case.start), None)
    if last is None or last.reading is None or last.end != case.start:
        return None
    starts = [m.previous_index for m in reading.meters or (reading,) if m.previous_index is not None]
    ends = [m.current_index for m in last.reading.meters or (last.reading,) if m.current_index is not None]
    if starts and ends and not set(starts) & set(ends):
        return f"previous_index is {starts[0]:f}, and the bill before ended at {ends[-1]:f}"
    return None

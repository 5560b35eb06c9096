"""Checks for more electricity than the supply could carry, or than this customer usually uses."""
# mypyc: compile

from decimal import Decimal
from itertools import islice

from contracts_schema.wording import Message
from worker.checks.case import Case
from worker.checks.registry import Check, OnlyWarns


def usage_above_capacity(case: Case, times: Decimal, unsized_kw: int) -> Message | None:
    """Doubt more than `times` the kWh that the contract could draw at full load, day and night."""
    capacity: Decimal | int = 0
    for size in case.period.sizes:
        capacity += 24 * size.days * (size.agreed or size.plan_limit or unsized_kw)
    if case.period.sizes and case.kwh > (most := times * capacity):
        return Message("check.usage_above_capacity", kwh=case.kwh, days=case.days, most_kwh=int(most), times=times)
    return None


def half_hour_spike(case: Case, kwh: int, times: Decimal) -> Message | None:
    """Doubt a half-hour that is above `kwh`, and above `times` what the contract's size allows."""
    used = case.half_hours
    if used is None or used.peak is None or used.peak <= kwh:
        return None
    if used.peak > times * max([size.agreed or 0 for size in case.period.sizes], default=0) / 2:
        return Message("check.half_hour_spike", day=used.peak_day, kwh=used.peak, kw=used.peak * 2)
    return None


def reading_disagrees(case: Case, kwh: Decimal, percent: Decimal) -> Message | OnlyWarns | None:
    """Doubt a reading that differs from the sum of its half-hours by more than both `kwh` and `percent`."""
    used = case.half_hours
    if used is None or used.total is None or case.reading is None:
        return None
    read = case.reading.usage()
    if abs(used.total - read) <= max(kwh, read * percent / 100):
        return None
    message = Message("check.reading_disagrees", kwh=read, half_hours_kwh=used.total)
    return OnlyWarns(message) if used.peak is None else message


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


def register_discontinuity(case: Case) -> Message | None:
    """Doubt a reading whose register does not start where that of the bill before it ended."""
    reading = case.reading
    if reading is None or (reading.previous_index is None and reading.meters is None):
        return None
    last = next(case.history.bills_before(case.start), None)
    if last is None or last.reading is None or last.end != case.start:
        return None
    starts = [m.previous_index for m in reading.meters or (reading,) if m.previous_index is not None]
    ends = [m.current_index for m in last.reading.meters or (last.reading,) if m.current_index is not None]
    if starts and ends and not set(starts) & set(ends):
        return Message("check.register_discontinuity", previous_index=starts[0], earlier_index=ends[-1])
    return None


CHECKS = {
    "usage_above_capacity": Check(usage_above_capacity, None, {"times": Decimal("1.5"), "unsized_kw": 50}),
    "half_hour_spike": Check(half_hour_spike, "half_hours", {"kwh": 25, "times": Decimal("1.5")}),
    "reading_disagrees": Check(reading_disagrees, "reading", {"kwh": Decimal(2), "percent": Decimal(1)}),
    "usage_jump": Check(usage_jump, None, {"kwh": 500, "times": Decimal(5), "bills": 3}),
    "register_discontinuity": Check(register_discontinuity, "reading", {}),
}

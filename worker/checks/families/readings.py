"""Checks for readings that do not fit their half-hours, their plan's time bands, or the reading before."""
# mypyc: compile

from decimal import Decimal

from contracts_schema import Reading
from contracts_schema.wording import Message, shown
from worker.checks.case import Case
from worker.checks.registry import Check, OnlyWarns

_Register = tuple[Decimal, Decimal]
"""A meter's index at the start of a period and at its end."""


def reading_disagrees(case: Case, kwh: Decimal, percent: Decimal) -> Message | OnlyWarns | None:
    """Doubt a reading, or one of its bands, that differs from its half-hours by more than both `kwh` and `percent`."""
    used, reading = case.half_hours, case.reading
    if used is None or used.total is None or reading is None:
        return None
    bands = []
    for label, measured in case.measured_bands:
        read = (reading.band_kwh or {}).get(label)
        if read is not None and _differs(read, measured, kwh, percent):
            bands.append(Message("check.band_disagrees", band=shown(label), kwh=read, half_hours_kwh=measured))
    if not _differs(reading.usage(), used.total, kwh, percent):
        return Message("check.reading_disagrees.bands", bands=bands) if bands else None
    message = Message("check.reading_disagrees", kwh=reading.usage(), half_hours_kwh=used.total)
    if bands:
        return message.with_values(bands=bands)
    return OnlyWarns(message) if used.peak is None else message


def band_missing(case: Case) -> Message | None:
    """Doubt a reading whose `band_kwh` leaves out a band that the period has."""
    if not case.period.bands or case.reading is None or not (given := case.reading.band_kwh):
        return None
    missing = [shown(label) for label in case.period.bands if label not in given]
    return Message("check.band_missing", bands=missing) if missing else None


def register_discontinuity(case: Case) -> Message | None:
    """Doubt a reading whose register does not start where that of the bill before it ended."""
    reading = case.reading
    if reading is None or (reading.previous_index is None and reading.meters is None):
        return None
    last = case.bill_before()
    if last is None or last.reading is None or last.end != case.start:
        return None
    own, earlier = _registers(reading), _registers(last.reading)
    if own and earlier and not _joins(earlier, own):
        return Message("check.register_discontinuity", previous_index=own[0][0], earlier_index=earlier[-1][1])
    return None


def after_estimate(case: Case) -> Message | None:
    """Doubt a register that rolls over after an estimated reading, or that starts below where the estimate ended."""
    reading = case.reading
    if reading is None or (reading.previous_index is None and reading.meters is None):
        return None
    last = case.bill_before()
    if last is None or last.reading is None or not last.reading.estimated:
        return None
    own, earlier = _registers(reading), _registers(last.reading)
    for previous, current in own:
        if current < previous:
            return Message("check.after_estimate.rolls_over", previous_index=previous, current_index=current)
    if own and earlier and not _joins(earlier, own):
        start, (began, ended) = own[0][0], earlier[-1]
        # Where the estimate itself rolled over, the indexes from its start upward come before its end too.
        if start < ended or ended < began <= start:
            return Message("check.after_estimate.starts_below", previous_index=start, earlier_index=ended)
    return None


def _differs(read: Decimal, measured: Decimal, kwh: Decimal, percent: Decimal) -> bool:
    return abs(measured - read) > max(kwh, read * percent / 100)


def _registers(reading: Reading) -> list[_Register]:
    return [
        (meter.previous_index, meter.current_index)
        for meter in reading.meters or (reading,)
        if meter.previous_index is not None and meter.current_index is not None
    ]


def _joins(earlier: list[_Register], later: list[_Register]) -> bool:
    """Return whether any of the later registers starts where one of the earlier ones ended."""
    ends = [end for _, end in earlier]
    return any(start in ends for start, _ in later)


CHECKS = {
    "reading_disagrees": Check(reading_disagrees, "reading", {"kwh": Decimal(2), "percent": Decimal(1)}),
    "band_missing": Check(band_missing, "reading", {}),
    "register_discontinuity": Check(register_discontinuity, "reading", {}),
    "after_estimate": Check(after_estimate, "reading", {}),
}

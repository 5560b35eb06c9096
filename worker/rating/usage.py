"""Billed kWh, and how they are split between segments, seasons and time bands."""
# mypyc: compile

import datetime as dt
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from operator import mul
from typing import Any, Final, Protocol

from mypy_extensions import mypyc_attr

from contracts_schema.checks import MICRO
from contracts_schema.months import add_months
from worker.exact import Exact, half_up
from worker.pricing.amounts import SEN
from worker.pricing.calendar import Split
from worker.pricing.lines.facts import Ratio, SegmentFacts
from worker.pricing.lines.line import BilledUse
from worker.rating.preparation.prepare import Prepared, PreparedSegment

_EMPTY: Final[dict[Any, Any]] = {}
_EARLIEST: Final = dt.date.min


class HalfHourMeter(Protocol):
    """A supply point's half-hours, in millionths of a kWh, over the days `[start, end)`."""

    def day_totals(self, start: dt.date, end: dt.date) -> list[int]: ...

    def has_all(self, start: dt.date, end: dt.date) -> bool: ...

    def peak(self, start: dt.date, end: dt.date) -> int: ...

    def half_hours(self, start: dt.date, end: dt.date) -> list[Sequence[int]]:
        """Return 48 values a day, with 0 for a missing one. A day that has none at all is an empty list."""


@mypyc_attr(acyclic=True)
class Usage:
    """What was used in a period. `kwh` is a reading's, or the sum of the half-hours so far where `from_half_hours`."""

    def __init__(
        self,
        kwh: Decimal,
        summer_kwh: Decimal | None = None,
        meter: HalfHourMeter | None = None,
        from_half_hours: bool = False,
        supply_start: dt.date = _EARLIEST,
        band_kwh: Mapping[str, Decimal] | None = None,
        is_scaled: bool = False,
    ) -> None:
        self.kwh = kwh
        self.summer_kwh = summer_kwh
        self.meter = meter
        self.from_half_hours = from_half_hours
        self.supply_start = supply_start
        self.band_kwh = band_kwh
        self.is_scaled = is_scaled
        """Whether the half-hours are to be scaled to `kwh`, which they disagree with."""
        self.past_peaks: Mapping[str, Decimal] | None = None
        """The peaks in kW (最大需要電力) that the customer's contracts state, by bill month."""


def peaks_in_reach(past_peaks: Mapping[str, Decimal] | None, prepared: Prepared) -> dict[str, Decimal]:
    """Return the stated peaks of the months that a bill's measured demand looks at."""
    if not past_peaks:
        return {}
    first = add_months(prepared.bill_month, -(prepared.demand_periods or 0))
    return {month: kw for month, kw in past_peaks.items() if first <= month <= prepared.bill_month}


def states_own_peak(past_peaks: Mapping[str, Decimal] | None, bill_month: str, days: int) -> bool:
    """Say whether the stated peaks cover a period. One of 45 days or more needs those of the months before, too."""
    if not past_peaks:
        return False
    return all(add_months(bill_month, -step) in past_peaks for step in range(max(1, (days + 15) // 30)))


class LoggedMeter:
    """Notes the first day that rating asks about, so that the ledger knows which half-hours can change a bill."""

    def __init__(self, meter: HalfHourMeter | None) -> None:
        self.reads_from = dt.date.max
        self._meter = meter

    def day_totals(self, start: dt.date, end: dt.date) -> list[int]:
        return self._from(start).day_totals(start, end)

    def has_all(self, start: dt.date, end: dt.date) -> bool:
        self.reads_from = min(self.reads_from, start)
        return self._meter is not None and self._meter.has_all(start, end)

    def peak(self, start: dt.date, end: dt.date) -> int:
        self.reads_from = min(self.reads_from, start)
        return 0 if self._meter is None else self._meter.peak(start, end)

    def half_hours(self, start: dt.date, end: dt.date) -> list[Sequence[int]]:
        return self._from(start).half_hours(start, end)

    def _from(self, start: dt.date) -> HalfHourMeter:
        assert self._meter is not None
        self.reads_from = min(self.reads_from, start)
        return self._meter


def split(kwh: int, parts: Sequence[Exact | None], per: int = 1) -> list[int]:
    """Round the parts, each divided by `per`, to whole kWh that add up to `kwh`.

    Each running total is rounded half up, and the last part takes the rest.
    None is a part that does not occur in the period, and so can take nothing.
    """
    last = max([at for at, part in enumerate(parts) if part is not None])
    running: Any = 0
    given, whole = 0, []
    for at, part in enumerate(parts):
        running += part or 0
        so_far = kwh if at >= last else min(half_up(running, per), kwh)
        whole.append(so_far - given)
        given = so_far
    return whole


def share_out(
    kwh: int,
    unused: bool,
    segments: list[PreparedSegment],
    usage: Usage,
    meter: HalfHourMeter | None,
    scale: Fraction | int,
) -> list[BilledUse]:
    """Divide the kWh between the segments, and within each between its seasons and bands.

    A reading's own division comes first. Without one, the half-hours times `scale` decide if there is a `meter`,
    and otherwise the days do.
    """
    if len(segments) == 1:
        return [_within(segments[0], kwh, unused, usage.summer_kwh, usage.band_kwh, meter, scale)]
    if usage.band_kwh and (by_segment := _bands_where_they_occur(segments, usage.band_kwh)):
        shares = split(kwh, [sum(bands.values()) or None for bands in by_segment])
        return [_within(x, shares[at], unused, None, by_segment[at], meter, scale) for at, x in enumerate(segments)]
    if meter:
        shares = split(kwh, [sum(meter.day_totals(x.span.start, x.span.end)) * scale for x in segments], MICRO)
    else:
        shares = split(kwh, [kwh * x.facts.days for x in segments], sum([x.facts.days for x in segments]))
    uses = []
    for segment, own in zip(segments, shares, strict=True):
        bands = {label: Fraction(part) * own / (kwh or 1) for label, part in (usage.band_kwh or _EMPTY).items()}
        uses.append(_within(segment, own, unused, None, bands, meter, scale))
    return uses


def _bands_where_they_occur(
    segments: list[PreparedSegment], band_kwh: Mapping[str, Decimal]
) -> list[dict[str, Fraction]] | None:
    """Share each band's kWh between the segments by the days on which it occurs in them.

    Return None if every segment has every band with kWh, since each then simply takes its share of them all.
    """
    used = [label for label, kwh in band_kwh.items() if kwh]
    days = [segment.band_days() or dict.fromkeys(used, segment.facts.days) for segment in segments]
    if all(label in own for own in days for label in used):
        return None
    totals = {label: sum([own.get(label, 0) for own in days]) for label in used}
    return [{x: Fraction(band_kwh[x]) * own.get(x, 0) / totals[x] for x in used} for own in days]


def _by_registers(kwh: int, labels: Sequence[str], days: tuple[int, ...], band_kwh: Mapping[str, Exact]) -> list[int]:
    """Give each register's kWh to the bands of its label that occur. Where several do, they share it by days."""
    days_of_label: dict[str, int] = {}
    for label, count in zip(labels, days, strict=True):
        days_of_label[label] = days_of_label.get(label, 0) + count
    parts: list[Exact | None] = []
    for label, count in zip(labels, days, strict=True):
        given = band_kwh.get(label) if count else None
        parts.append(None if given is None else Fraction(given) * count / days_of_label[label])
    return _by_days(kwh, days, sum(days)) if all(part is None for part in parts) else split(kwh, parts)


def use_by_days(facts: SegmentFacts, kwh: int, unused: bool) -> BilledUse:
    """Divide a segment's kWh by days alone, which is all that a bare total allows."""
    if not facts.split_days:
        return BilledUse(kwh, unused, _EMPTY, _EMPTY)
    return BilledUse(kwh, unused, {way: _by_days(kwh, days, facts.days) for way, days in facts.split_days}, _EMPTY)


def _by_days(kwh: int, days_of_parts: tuple[int, ...], days: int) -> list[int]:
    return split(kwh, [kwh * count if count else None for count in days_of_parts], days)


def is_summer_and_other(parts: Split) -> bool:
    return parts.goes_by_days and sorted(parts.labels) == ["other", "summer"]


def _within(
    segment: PreparedSegment,
    kwh: int,
    unused: bool,
    summer_kwh: Decimal | None,
    band_kwh: Mapping[str, Exact] | None,
    meter: HalfHourMeter | None,
    scale: Fraction | int,
) -> BilledUse:
    if not (segment.runs or segment.ticks):
        return BilledUse(kwh, unused, _EMPTY, _EMPTY)
    parts: dict[object, list[int]] = {}
    for way, days in segment.facts.split_days:
        labels = way.labels
        if way.goes_by_days and segment.facts.days in days:
            parts[way] = [kwh if count else 0 for count in days]
        elif way.has_registers and band_kwh:
            parts[way] = _by_registers(kwh, labels, days, band_kwh)
        elif summer_kwh is not None and is_summer_and_other(way):
            summer = min(half_up(summer_kwh), kwh)
            parts[way] = [summer if label == "summer" else kwh - summer for label in labels]
        elif meter:
            measured = zip(measure(segment, way, meter), days, strict=True)
            parts[way] = split(kwh, [total * scale if count else None for total, count in measured], MICRO)
        else:
            parts[way] = _by_days(kwh, days, segment.facts.days)
    markets: dict[object, Ratio] = {}
    for price, ticks in segment.ticks.items():
        assert meter
        values = meter.half_hours(segment.span.start, segment.span.end)
        total = sum(meter.day_totals(segment.span.start, segment.span.end))
        cost = sum([sum(map(mul, *day)) for day in zip(ticks, values, strict=True)]) * price.tick // MICRO
        markets[price] = (total, cost) if scale == 1 else (half_up(total * scale), int(cost * scale / SEN) * SEN)
    return BilledUse(kwh, unused, parts, markets)


def measure(segment: PreparedSegment, way: Split, meter: HalfHourMeter) -> list[int]:
    """Add up a segment's half-hours in each part of a split."""
    totals = [0] * len(way.labels)
    if way.goes_by_days:
        for runs, total in zip(segment.runs[way], meter.day_totals(segment.span.start, segment.span.end), strict=True):
            totals[runs[0][0]] += total
        return totals
    for runs, values in zip(segment.runs[way], meter.half_hours(segment.span.start, segment.span.end), strict=True):
        for part, first, end in runs if values else ():
            totals[part] += sum(values[first:end])
    return totals

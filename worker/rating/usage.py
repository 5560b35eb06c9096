"""Billed kWh, and how they are split between segments, seasons and time bands."""

import datetime as dt
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import compress
from typing import Protocol

from msgspec import Struct

from contracts_schema.checks import MICRO
from worker.exact import Exact, half_up
from worker.rating.bands import bands_on
from worker.rating.pricing import SegmentUse
from worker.rating.segments import Segment
from worker.tariffs.common import Rules


class Meter(Protocol):
    """A supply point's half-hours, in millionths of a kWh, over the days `[start, end)`."""

    def day_totals(self, start: dt.date, end: dt.date) -> list[int]: ...

    def has_all(self, start: dt.date, end: dt.date) -> bool: ...

    def peak(self, start: dt.date, end: dt.date) -> int: ...

    def half_hours(self, start: dt.date, end: dt.date) -> list[Sequence[int]]:
        """48 values a day. A negative number stands for none."""


class Usage(Struct, gc=False):
    """`kwh` is a reading's, or the sum of the half-hours so far where `from_half_hours`."""

    kwh: Decimal
    summer_kwh: Decimal | None = None
    meter: Meter | None = None
    from_half_hours: bool = False
    supply_start: dt.date = dt.date.min
    band_kwh: Mapping[str, Decimal] | None = None
    is_scaled: bool = False
    """Whether the half-hours are to be scaled to `kwh`, which they disagree with."""


class LoggedMeter:
    """Notes the first day that rating asks about, so that the ledger knows which half-hours can change a bill."""

    def __init__(self, meter: Meter | None) -> None:
        self.reads_from = dt.date.max
        self._meter = meter

    def day_totals(self, start: dt.date, end: dt.date) -> list[int]:
        return self._from(start).day_totals(start, end)

    def has_all(self, start: dt.date, end: dt.date) -> bool:
        self.reads_from = min(self.reads_from, start)
        return self._meter is not None and self._meter.has_all(start, end)

    def peak(self, start: dt.date, end: dt.date) -> int:
        return self._from(start).peak(start, end)

    def half_hours(self, start: dt.date, end: dt.date) -> list[Sequence[int]]:
        return self._from(start).half_hours(start, end)

    def _from(self, start: dt.date) -> Meter:
        assert self._meter is not None
        self.reads_from = min(self.reads_from, start)
        return self._meter


class SegmentDays(Struct, frozen=True):
    """A segment's calendar, as far as its way of pricing energy needs one. Each list has an entry a day."""

    start: dt.date
    end: dt.date
    is_summer: list[bool] | None = None
    summer_days: int = 0
    bands: list[Sequence[int]] | None = None
    band_labels: tuple[str, ...] = ()
    sen: list[list[int]] | None = None

    @property
    def has_both_seasons(self) -> bool:
        return self.is_summer is not None and 0 < self.summer_days < len(self.is_summer)


def days_of(segment: Segment, rules: Rules, sen: list[list[int]] | None) -> SegmentDays:
    energy = segment.version.energy
    if energy.tiers or energy.market:
        return SegmentDays(segment.start, segment.end, sen=sen)
    if energy.seasons:
        return _seasons(segment.start, segment.end, rules)
    bands = [bands_on(segment.start + dt.timedelta(step), energy, rules) for step in range(segment.days)]
    return SegmentDays(segment.start, segment.end, bands=bands, band_labels=tuple(band.label for band in energy.bands))


@lru_cache(maxsize=1024)
def _seasons(start: dt.date, end: dt.date, rules: Rules) -> SegmentDays:
    is_summer = [rules.season_of(start + dt.timedelta(step)) == "summer" for step in range((end - start).days)]
    return SegmentDays(start, end, is_summer, sum(is_summer))


def split(kwh: int, parts: Sequence[Exact | None]) -> tuple[int, ...]:
    """Whole kWh that add up: each running total is rounded half up, and the last part takes the rest.

    None is a part that does not occur in the period, and so can take nothing.
    """
    last = max(at for at, part in enumerate(parts) if part is not None)
    running, given, whole = Fraction(0), 0, []
    for at, part in enumerate(parts):
        running += Fraction(part or 0)
        so_far = kwh if at >= last else min(half_up(running), kwh)
        whole.append(so_far - given)
        given = so_far
    return tuple(whole)


def share_out(
    kwh: int, segments: Sequence[SegmentDays], usage: Usage, meter: Meter | None, scale: Fraction | int = 1
) -> tuple[SegmentUse, ...]:
    """By the half-hours, times `scale`, where there is a `meter`, or else by days. A reading's own split goes first."""
    if len(segments) == 1:
        return (_within(segments[0], kwh, usage.summer_kwh, usage.band_kwh, meter, scale),)
    if meter:
        shares = [Fraction(sum(meter.day_totals(s.start, s.end)), MICRO) * scale for s in segments]
    else:
        days = (segments[-1].end - segments[0].start).days
        shares = [Fraction(kwh * (segment.end - segment.start).days, days) for segment in segments]
    uses = []
    for segment, own in zip(segments, split(kwh, shares), strict=True):
        bands = {label: Fraction(part) * own / (kwh or 1) for label, part in (usage.band_kwh or {}).items()}
        uses.append(_within(segment, own, None, bands, meter, scale))
    return tuple(uses)


def _within(
    segment: SegmentDays,
    kwh: int,
    summer_kwh: Decimal | None,
    band_kwh: Mapping[str, Exact] | None,
    meter: Meter | None,
    scale: Fraction | int,
) -> SegmentUse:
    if segment.is_summer is not None:
        return SegmentUse(kwh, _by_season(segment, segment.is_summer, kwh, summer_kwh, meter, scale))
    labels = segment.band_labels
    if labels and band_kwh:
        # Of two bands with one label, the first takes that register.
        return SegmentUse(
            kwh, split(kwh, [band_kwh.get(x) if labels.index(x) == at else None for at, x in enumerate(labels)])
        )
    if segment.bands is not None and meter:
        totals: dict[int, int] = {}
        for bands, values in zip(segment.bands, meter.half_hours(segment.start, segment.end), strict=True):
            for band, value in zip(bands, values, strict=True):
                totals[band] = totals.get(band, 0) + max(value, 0)
        parts = [Fraction(totals[band], MICRO) * scale if band in totals else None for band in range(len(labels))]
        return SegmentUse(kwh, split(kwh, parts))
    if segment.sen is not None and meter:
        days = zip(segment.sen, meter.half_hours(segment.start, segment.end), strict=True)
        cost = sum(sen * value for day in days for sen, value in zip(*day, strict=True) if value > 0)
        measured = sum(meter.day_totals(segment.start, segment.end))
        if scale != 1:
            measured, cost = half_up(measured * scale), int(cost * scale) // MICRO * MICRO  # Cut at the sen.
        return SegmentUse(kwh, market=(Decimal(measured) / MICRO, Decimal(cost) / (100 * MICRO)))
    return SegmentUse(kwh)


def _by_season(
    segment: SegmentDays,
    is_summer: list[bool],
    kwh: int,
    summer_kwh: Decimal | None,
    meter: Meter | None,
    scale: Fraction | int,
) -> tuple[int, int]:
    if summer_kwh is not None and segment.has_both_seasons:
        summer = min(half_up(summer_kwh), kwh)
    elif meter and segment.has_both_seasons:
        measured = sum(compress(meter.day_totals(segment.start, segment.end), is_summer))
        summer = min(half_up(measured * scale, MICRO), kwh)
    else:
        summer = half_up(kwh * segment.summer_days, len(is_summer))
    return summer, kwh - summer

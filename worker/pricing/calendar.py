"""Seasons (季節), kinds of day and hours (時間帯), and splitting a period's half-hours by them."""

import datetime as dt
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from functools import cache, cached_property, lru_cache
from itertools import groupby, product
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, field_validator

from worker.pricing.fields import CatalogTable, Text, raise_all

DayKind = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun", "holiday"]
DAY_KINDS: tuple[DayKind, ...] = get_args(DayKind)
OTHER = "other"
"""The season of every day that no other has."""
_SEASON_LABELS = {"summer": "夏季", "winter": "冬季", "spring": "春季", "autumn": "秋季", OTHER: "その他季"}
_HOURS = re.compile(r"([01][0-9]|2[0-3]):([03]0)-([01][0-9]|2[0-3]|24(?=:00)):([03]0)")
_MONTH_DAY = "(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])"


def one_or_more(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


_Span = Annotated[str, Field(pattern=rf"^(?:{_MONTH_DAY})\.\.{_MONTH_DAY}$")]
Spans = Annotated[tuple[_Span, ...], BeforeValidator(one_or_more, json_schema_input_type=_Span | list[_Span])]
Names = Annotated[tuple[Text, ...], BeforeValidator(one_or_more, json_schema_input_type=Text | list[Text])]


def season_label(name: str) -> str:
    return _SEASON_LABELS.get(name, name)


def hour_faults(hours: Sequence[str]) -> Iterator[str]:
    for span in hours:
        if not _HOURS.fullmatch(span) or span[:5] == span[6:]:
            yield f'{span!r} is not a span of half-hours; write it like "23:00-07:00"'


class Calendar:
    """A version's seasons and holidays. A span such as "12-01..02-29" includes both ends, and may cross a new year."""

    def __init__(self, seasons: Mapping[str, Sequence[str]], extra_holidays: Container[str]) -> None:
        self.names = [*seasons, OTHER]
        self._extra_holidays = extra_holidays
        self._seasons = _seasons_by_day(tuple((name, tuple(spans)) for name, spans in seasons.items()))

    def season(self, day: dt.date) -> str:
        return self._seasons[day.month, day.day][0]

    def kind(self, day: dt.date) -> DayKind:
        """A public holiday (祝日) is a `holiday` and no day of the week."""
        is_holiday = day.isoformat()[5:] in self._extra_holidays or day in _public_holidays()
        return "holiday" if is_holiday else DAY_KINDS[day.weekday()]

    def in_use(self) -> list[str]:
        return [name for name in self.names if any(name in own for own in self._seasons.values())]

    def faults(self) -> Iterator[str]:
        for (month, day), own in self._seasons.items():
            if len(own) > 1:
                yield f"has {month:02}-{day:02} in both {own[0]} and {own[1]}; give each day one season"
                break


class Hours(CatalogTable):
    """The half-hours that meet all these conditions."""

    hours: tuple[str, ...] = ()
    season: Names = ()
    days: tuple[DayKind | Literal["weekday"], ...] = ()

    @field_validator("hours")
    @classmethod
    def _on_half_hours(cls, hours: tuple[str, ...]) -> tuple[str, ...]:
        raise_all(hour_faults(hours))
        return hours

    @cached_property
    def slots(self) -> frozenset[int]:
        """The half-hours of the day that it covers, from 0. A span that ends before it starts runs across midnight."""
        slots: set[int] = set()
        for span in self.hours or ("00:00-24:00",):
            first, end = (int(time[:2]) * 2 + int(time[3:]) // 30 for time in span.split("-"))
            slots.update(slot % 48 for slot in range(first, end if end > first else end + 48))
        return frozenset(slots)

    def applies_on(self, season: str, kind: DayKind) -> bool:
        on_day = not self.days or kind in self.days or ("weekday" in self.days and kind in DAY_KINDS[:5])
        return on_day and (not self.season or season in self.season)

    def __str__(self) -> str:
        return " ".join([*self.season, *self.days, *self.hours])


Runs = tuple[tuple[int, int, int], ...]
"""A day's half-hours, as the part that each run of them is in, its first slot and its end."""


class Split:
    """A way to divide a period's kWh, so that they add up. Each half-hour goes to the first part that takes it."""

    def __init__(self, labels: Sequence[str], parts: Sequence[Hours], *, goes_by_days: bool) -> None:
        self.labels = tuple(labels)
        self.goes_by_days = goes_by_days
        """Whether the kWh may be shared out by days where there are no half-hours."""
        self.has_registers = False
        """Whether a reading's `band_kwh` gives its parts."""
        self._parts = parts
        self.by_kind_of_day = any(part.days for part in parts)
        self.seasons = {name for part in parts for name in part.season}

    def runs_on(self, season: str, kind: DayKind) -> Runs:
        """Divide the half-hours of such a day between the parts."""
        runs = [(part, list(own)) for part, own in groupby(range(48), self._assign(season, kind).__getitem__)]
        return tuple((part or 0, own[0], own[-1] + 1) for part, own in runs)

    def season_faults(self, calendar: Calendar) -> Iterator[str]:
        for name in sorted(self.seasons - set(calendar.names)):
            yield f"{name!r} is not a season of this version; use {', '.join(calendar.names)}, or add it to its seasons"

    def band_faults(self, seasons: Sequence[str]) -> Iterator[str]:
        table = {key: self._assign(*key) for key in product(seasons, DAY_KINDS)}
        for (season, kind), slots in table.items():
            if None in slots:
                hour, half = divmod(slots.index(None), 2)
                way_out = "end with a band with no conditions"
                yield f"no band prices {hour:02}:{half * 30:02} on {kind} ({season}); {way_out}"
                break
        used = {at for slots in table.values() for at in slots}
        for at, label in enumerate(self.labels):
            if at not in used:
                yield f"band {at + 1} ({label}) never applies, since earlier bands take all its hours; move it up"

    def _assign(self, season: str, kind: DayKind) -> list[int | None]:
        today = [(at, part) for at, part in enumerate(self._parts) if part.applies_on(season, kind)]
        return [next((at for at, part in today if slot in part.slots), None) for slot in range(48)]


@lru_cache(maxsize=64)
def _seasons_by_day(seasons: tuple[tuple[str, tuple[str, ...]], ...]) -> Mapping[tuple[int, int], Sequence[str]]:
    table = {}
    for day in (dt.date(2000, 1, 1) + dt.timedelta(step) for step in range(366)):
        own = [name for name, spans in seasons if any(_holds(span, day.isoformat()[5:]) for span in spans)]
        table[day.month, day.day] = own or [OTHER]
    return table


def _holds(span: str, day: str) -> bool:
    first, last = span.split("..")
    return first <= day <= last if first <= last else day >= first or day <= last


@cache
def _public_holidays() -> Container[dt.date]:
    import holidays  # Slow to import, and few catalogs need it.

    return holidays.country_holidays("JP")

"""The ways a version prices energy (電力量料金): tiers, seasons, time bands or the market."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise, product
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from worker.tariffs.fields import Cited, MonthDay, Percent, Table, Text, Whole, Yen, raise_all

Season = Literal["summer", "other"]
DayKind = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun", "holiday"]
DAY_KINDS: tuple[DayKind, ...] = get_args(DayKind)

_HOURS = re.compile(r"([01][0-9]|2[0-3]):([03]0)-([01][0-9]|2[0-3]|24(?=:00)):([03]0)")


class Tier(Table):
    """The kWh above `over`, up to and including `up_to`: at `price` each, or at `flat` yen for them all."""

    over: Whole
    up_to: Whole | None = None
    price: Yen | None = None
    flat: Yen | None = None


class Seasons(Table):
    summer: Yen
    other: Yen


class Band(Table):
    """A price for the half-hours that meet all its conditions and that no earlier band took."""

    label: Text
    price: Yen
    hours: tuple[str, ...] = ()
    season: Season | None = None
    days: tuple[DayKind | Literal["weekday"], ...] = ()

    @field_validator("hours")
    @classmethod
    def _on_half_hours(cls, hours: tuple[str, ...]) -> tuple[str, ...]:
        raise_all(
            f'{span!r} is not a span of half-hours; write it like "23:00-07:00"'
            for span in hours
            if not _HOURS.fullmatch(span) or span[:5] == span[6:]
        )
        return hours

    @cached_property
    def slots(self) -> frozenset[int]:
        """Its half-hours of the day, from 0. A span that ends before it starts runs across midnight."""
        slots: set[int] = set()
        for span in self.hours or ("00:00-24:00",):
            first, end = (int(time[:2]) * 2 + int(time[3:]) // 30 for time in span.split("-"))
            slots.update(slot % 48 for slot in range(first, end if end > first else end + 48))
        return frozenset(slots)

    def applies_on(self, season: Season, kind: DayKind) -> bool:
        on_day = not self.days or kind in self.days or ("weekday" in self.days and kind in DAY_KINDS[:5])
        return on_day and self.season in (None, season)


class MarketLinked(Table):
    """Each half-hour at the area price ÷ (1 − loss) × (1 + tax), cut at the sen."""

    loss_percent: Annotated[Percent, Field(lt=50)]
    tax_percent: Percent


class Energy(Cited):
    tiers: tuple[Tier, ...] = ()
    seasons: Seasons | None = None
    bands: tuple[Band, ...] = ()
    market: MarketLinked | None = None
    extra_holidays: tuple[MonthDay, ...] = ()

    @field_validator("tiers")
    @classmethod
    def _every_kwh_has_one_price(cls, tiers: tuple[Tier, ...]) -> tuple[Tier, ...]:
        raise_all(_tier_faults(tiers) if tiers else ())
        return tiers

    @field_validator("bands")
    @classmethod
    def _every_half_hour_has_a_band(cls, bands: tuple[Band, ...]) -> tuple[Band, ...]:
        raise_all(_band_faults(bands) if bands else ())
        return bands

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given = [way for way in ("tiers", "seasons", "bands", "market") if getattr(self, way)]
        if len(given) != 1:
            raise ValueError(f"has {' and '.join(given) or 'no prices'}; give one of tiers, seasons, bands and market")
        return self

    @cached_property
    def band_of_slot(self) -> dict[tuple[Season, DayKind], list[int | None]]:
        return _assign(self.bands)


def _tier_faults(tiers: tuple[Tier, ...]) -> Iterator[str]:
    if tiers[0].over != 0:
        yield f"the first tier starts over {tiers[0].over} kWh, which leaves a gap; start it over 0"
    for number, tier in enumerate(tiers, 1):
        if (tier.price is None) == (tier.flat is None):
            yield f"tier {number} needs price or flat; give exactly one"
        if tier.flat is not None and (number > 1 or tier.up_to is None):
            yield f"tier {number} is flat, which only a first block can be; give it a price"
        if tier.up_to is not None and tier.up_to <= tier.over:
            yield f"tier {number} runs from {tier.over} to {tier.up_to} kWh; raise up_to"
    for number, (lower, upper) in enumerate(pairwise(tiers), 2):
        if lower.up_to is None:
            yield f"tier {number - 1} has no up_to, so tier {number} overlaps it; give it up_to = {upper.over}"
        elif upper.over != lower.up_to:
            fault = "leaves a gap after" if upper.over > lower.up_to else "overlaps"
            yield f"tier {number} starts over {upper.over} kWh and {fault} the one up to {lower.up_to}; make them meet"
    if tiers[-1].up_to is not None:
        yield f"the last tier has an upper end at {tiers[-1].up_to} kWh, above which nothing has a price; remove up_to"


def _assign(bands: tuple[Band, ...]) -> dict[tuple[Season, DayKind], list[int | None]]:
    table = {}
    for season, kind in product(get_args(Season), DAY_KINDS):
        today = [(at, band) for at, band in enumerate(bands) if band.applies_on(season, kind)]
        table[season, kind] = [next((at for at, band in today if slot in band.slots), None) for slot in range(48)]
    return table


def _band_faults(bands: tuple[Band, ...]) -> Iterator[str]:
    table = _assign(bands)
    for (season, kind), slots in table.items():
        if None in slots:
            hour, half = divmod(slots.index(None), 2)
            yield f"no band prices {hour:02}:{half * 30:02} on {kind} ({season}); end with a band with no conditions"
            break
    used = {at for slots in table.values() for at in slots}
    for at, band in enumerate(bands):
        if at not in used:
            yield f"band {at + 1} ({band.label}) never applies, since earlier bands take all its hours; move it up"

"""The ways a version of format 1 prices energy (電力量料金): tiers, seasons, time bands or the market."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from worker.pricing.calendar import Hours, Split
from worker.pricing.fields import CatalogTable, Cited, MonthDay, Percent, Text, Whole, Yen, raise_all
from worker.pricing.prices.tiers import Tier, tier_faults


class Format1Tier(CatalogTable):
    over: Whole
    up_to: Whole | None = None
    price: Yen | None = None
    flat: Yen | None = None


class Format1Seasons(CatalogTable):
    summer: Yen
    other: Yen


class Format1Band(Hours):
    label: Text
    price: Yen
    season: Literal["summer", "other"] | None = None  # type: ignore[assignment]

    @property
    def as_hours(self) -> Hours:
        return Hours(hours=self.hours, season=(self.season,) if self.season else (), days=self.days)


class Format1MarketLinked(CatalogTable):
    """Each half-hour at the area price ÷ (1 − loss) × (1 + tax), cut at the sen."""

    loss_percent: Annotated[Percent, Field(lt=50)]
    tax_percent: Percent


class Format1Energy(Cited):
    tiers: tuple[Format1Tier, ...] = ()
    seasons: Format1Seasons | None = None
    bands: tuple[Format1Band, ...] = ()
    market: Format1MarketLinked | None = None
    extra_holidays: tuple[MonthDay, ...] = ()

    @field_validator("tiers")
    @classmethod
    def _every_kwh_has_one_price(cls, tiers: tuple[Format1Tier, ...]) -> tuple[Format1Tier, ...]:
        raise_all(tier_faults([Tier(**tier.model_dump()) for tier in tiers]) if tiers else ())
        return tiers

    @field_validator("bands")
    @classmethod
    def _every_half_hour_has_a_band(cls, bands: tuple[Format1Band, ...]) -> tuple[Format1Band, ...]:
        split = Split([band.label for band in bands], [band.as_hours for band in bands], goes_by_days=False)
        raise_all(split.band_faults(["summer", "other"]) if bands else ())
        return bands

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given = [way for way in ("tiers", "seasons", "bands", "market") if getattr(self, way)]
        if len(given) != 1:
            raise ValueError(f"has {' and '.join(given) or 'no prices'}; give one of tiers, seasons, bands and market")
        return self

"""電力量料金 in tiers (段階), alone or inside a season or a band."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from worker.exact import yen
from worker.pricing.amounts import units
from worker.pricing.fields import CatalogTable, SignedYen, Text, Whole, raise_all
from worker.pricing.lines.line import Rule
from worker.pricing.lines.rules import FlatBlock, PricedTier, TierLadder
from worker.pricing.month import VersionFacts
from worker.pricing.prices import OF_ONE_LINE, FixedPrice
from worker.pricing.terms import ChargeTerms


class Tier(CatalogTable):
    """The kWh above `over`, up to and including `up_to`: at `price` each, or at `flat` yen for them all.

    With `per_kw`, the bounds are for each kW of the contract.
    """

    over: Whole
    up_to: Whole | None = None
    price: SignedYen | None = None
    flat: SignedYen | None = None
    per_kw: bool = False
    label: Text | None = None


def tier_faults(tiers: Sequence[Tier]) -> Iterator[str]:
    if tiers[0].over != 0:
        yield f"the first tier starts over {tiers[0].over} kWh, which leaves a gap; start it over 0"
    for number, tier in enumerate(tiers, 1):
        if (tier.price is None) == (tier.flat is None):
            yield f"tier {number} needs price or flat; give exactly one"
        if tier.flat is not None and (number > 1 or tier.up_to is None or tier.per_kw):
            yield f"tier {number} is flat, which only a first block can be; give it a price"
        if tier.up_to is not None and tier.up_to <= tier.over:
            yield f"tier {number} runs from {tier.over} to {tier.up_to} kWh; raise up_to"
    for number, (lower, upper) in enumerate(pairwise(tiers), 2):
        if lower.up_to is None:
            yield f"tier {number - 1} has no up_to, so tier {number} overlaps it; give it up_to = {upper.over}"
        elif upper.over != lower.up_to:
            fault = "leaves a gap after" if upper.over > lower.up_to else "overlaps"
            yield f"tier {number} starts over {upper.over} kWh and {fault} the one up to {lower.up_to}; make them meet"
    if len({tier.per_kw for tier in tiers}) > 1:
        yield "some tiers are per_kw and some are not; give it on all or none"
    if tiers[-1].up_to is not None:
        yield f"the last tier has an upper end at {tiers[-1].up_to} kWh, above which nothing has a price; remove up_to"


def _every_kwh_has_one_price(tiers: tuple[Tier, ...]) -> tuple[Tier, ...]:
    raise_all(tier_faults(tiers))
    return tiers


TierList = Annotated[tuple[Tier, ...], Field(min_length=1), AfterValidator(_every_kwh_has_one_price)]


class PriceOrTiers(CatalogTable):
    price: SignedYen | None = None
    tiers: TierList | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.price is None) == (self.tiers is None):
            raise ValueError("needs price or tiers; give exactly one")
        return self

    @property
    def as_tiers(self) -> Sequence[Tier]:
        return self.tiers or [Tier(over=0, price=self.price)]


class Tiers(FixedPrice):
    """A price for each tier of the month's kWh."""

    key, shape, pers, ignores = "tiers", TierList, ("kwh",), OF_ONE_LINE | {"first_block"}

    def __init__(self, value: Sequence[Tier], terms: ChargeTerms) -> None:
        super().__init__(value, terms)
        self.needs_size = value[0].per_kw

    @property
    def figures(self) -> Sequence[Decimal]:
        return figures_of(self.value)

    @property
    def can_halve(self) -> bool:
        return self.value[0].flat is not None

    @property
    def can_prorate(self) -> bool:
        return len(self.value) > 1

    @property
    def tier_counts(self) -> Sequence[tuple[str, int]]:
        return [("", priced_tiers(self.value))]

    def rule(self, version: VersionFacts) -> Rule:
        return ladder(self.value, self.terms, version, self.terms.label).rule(self.terms.measure(version, "kwh"))

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        return tier_rows(self.value)


def priced_tiers(tiers: Sequence[Tier]) -> int:
    """Count the tiers that have a number on the bill, which a flat first block has not."""
    return sum(tier.flat is None for tier in tiers)


def figures_of(tiers: Sequence[Tier]) -> list[Decimal]:
    return [tier.flat or tier.price or Decimal(0) for tier in tiers]


def ladder(
    tiers: Sequence[Tier],
    terms: ChargeTerms,
    version: VersionFacts,
    label: str,
    band: str = "",
    *,
    scales: bool = False,
) -> TierLadder:
    """Return the tiers ready for rating. With `scales`, their widths are scaled even if the terms do not pro-rate."""
    first, block, priced = tiers[0], None, []
    if first.flat is not None:
        flat = terms.at(version, first.flat, per="contract", code=f"{terms.code}_flat", band=band)
        block = FlatBlock(flat, first.up_to or 0, lambda kwh: f"{label} {first.label or f'最初の{kwh}kWhまで'}")
    for number, tier in enumerate(tiers[bool(block) :], 1):
        name = f"{label} {tier.label or f'第{number}段階'}" if len(tiers) > 1 or tier.label else label
        price = tier.price or Decimal(0)
        width = None if tier.up_to is None else tier.up_to - tier.over
        heading = terms.heading(version, name, "kWh", yen(price), band=band, tier=number)
        priced.append(PricedTier(width, heading, units(price)))
    return TierLadder(block, priced, first.per_kw, terms.prorate or scales, terms.rounder)


def tier_rows(tiers: Sequence[Tier], place: str = "") -> Iterator[tuple[str, str]]:
    for tier in tiers:
        if tier.flat is not None:
            yield f"{place} the first {tier.up_to} kWh together".strip(), f"{tier.flat:,f}"
        else:
            bounds = f" over {tier.over}{f' up to {tier.up_to}' * bool(tier.up_to)}{' × kW' * tier.per_kw}"
            yield f"{place} each kWh{bounds * (len(tiers) > 1)}".strip(), f"{tier.price:,f}"

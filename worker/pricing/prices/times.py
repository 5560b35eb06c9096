"""電力量料金 by season (季節別) or by time band (時間帯別)."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from worker.pricing.calendar import Calendar, Hours, Split, season_label
from worker.pricing.counting.count import explain
from worker.pricing.counting.window import Window
from worker.pricing.fields import Text
from worker.pricing.lines.facts import SegmentFacts
from worker.pricing.lines.line import BilledUse, PricedLine, Rule
from worker.pricing.month import VersionFacts
from worker.pricing.prices import NARROWING, OF_ONE_LINE, FixedPrice
from worker.pricing.prices.tiers import PriceOrTiers, figures_of, ladder, priced_tiers, tier_rows
from worker.pricing.terms import ChargeTerms


def _bare_price(value: Any) -> Any:
    return value if isinstance(value, dict) else {"price": value}


_SeasonPrice = Annotated[PriceOrTiers, BeforeValidator(_bare_price, json_schema_input_type=Decimal | PriceOrTiers)]


class SeasonalPrices(FixedPrice):
    """A price or tiers for each season. A season's tiers are as wide as its share of the days."""

    key, shape = "seasons", Annotated[dict[Text, _SeasonPrice], Field(min_length=1)]
    pers, ignores = ("kwh",), OF_ONE_LINE | NARROWING
    split: Split

    def __init__(self, value: Mapping[str, PriceOrTiers], terms: ChargeTerms) -> None:
        super().__init__(value, terms)
        self.split = Split(list(value), [Hours(season=(name,)) for name in value], goes_by_days=True)
        self.needs_size = any(price.as_tiers[0].per_kw for price in value.values())

    @property
    def figures(self) -> Sequence[Decimal]:
        return figures_of([tier for price in self.value.values() for tier in price.as_tiers])

    @property
    def can_prorate(self) -> bool:
        return any(len(price.as_tiers) > 1 for price in self.value.values())

    @property
    def tier_counts(self) -> Sequence[tuple[str, int]]:
        return [(name, priced_tiers(price.as_tiers)) for name, price in self.value.items()]

    def rule(self, version: VersionFacts) -> Rule:
        terms, split = self.terms, self.split
        ladders = [
            ladder(price.as_tiers, terms, version, f"{terms.label} {season_label(name)}", name, scales=True)
            for name, price in self.value.items()
        ]

        def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
            top, bottom = segment.share if segment.share and terms.prorate else (1, 1)
            for tiers, kwh, days in zip(ladders, use.parts[split], dict(segment.split_days)[split], strict=True):
                if kwh:
                    tiers.add_lines(segment, use, lines, kwh, (top * days, bottom * segment.days))

        return add

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        for name, price in self.value.items():
            yield from tier_rows(price.as_tiers, f"{name} ({season_label(name)}):")

    def faults(self) -> Iterator[str]:
        if any(price.as_tiers[0].flat is not None for price in self.value.values()):
            yield "has a flat tier in a season; charge it as a price a contract, and price that tier at 0"

    def faults_in(self, calendar: Calendar) -> Iterator[str]:
        return (f"has no price for the season {name}; add it" for name in calendar.in_use() if name not in self.value)


class Band(Hours, PriceOrTiers):
    """A price for the half-hours that meet all its conditions and that no earlier band took.

    With a `window`, those of its kWh that lie outside it are free.
    """

    label: Text
    window: Window | None = None


class Bands(FixedPrice):
    """A price or tiers for each time band."""

    key, shape = "bands", Annotated[tuple[Band, ...], Field(min_length=1)]
    pers, ignores = ("kwh",), OF_ONE_LINE | NARROWING
    split: Split

    def __init__(self, value: Sequence[Band], terms: ChargeTerms) -> None:
        super().__init__(value, terms)
        self.split = Split([band.label for band in value], value, goes_by_days=False)
        self.split.has_registers = True
        self.needs_size = any(band.as_tiers[0].per_kw or (band.window and band.window.per_kw) for band in value)

    @property
    def figures(self) -> Sequence[Decimal]:
        return figures_of([tier for band in self.value for tier in band.as_tiers])

    @property
    def can_halve(self) -> bool:
        return any(band.as_tiers[0].flat is not None for band in self.value)

    @property
    def can_prorate(self) -> bool:
        return any(len(band.as_tiers) > 1 or (band.window and band.window.is_monthly) for band in self.value)

    @property
    def tier_counts(self) -> Sequence[tuple[str, int]]:
        return [(band.label, priced_tiers(band.as_tiers)) for band in self.value]

    def rule(self, version: VersionFacts) -> Rule:
        terms, split = self.terms, self.split
        ladders = [ladder(x.as_tiers, terms, version, f"{terms.label} {x.label}", x.label) for x in self.value]

        def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
            for tiers, kwh in zip(ladders, use.parts[split], strict=True):
                tiers.add_lines(segment, use, lines, kwh, segment.share)

        def add_within_windows(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
            for band, tiers, kwh in zip(self.value, ladders, use.parts[split], strict=True):
                share = segment.share if band.window and band.window.prorates(terms.prorate) else None
                counted, steps = band.window.cut(kwh, use.kwh, share, segment.size) if band.window else (kwh, ())
                first = len(lines)
                tiers.add_lines(segment, use, lines, counted, segment.share)
                explain(lines[first:], steps)

        return add_within_windows if any(band.window for band in self.value) else add

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        for band in self.value:
            window = f", only the kWh {band.window}" * bool(band.window)
            yield from tier_rows(band.as_tiers, f"{band.label} {band}".strip() + f"{window}:")

    def faults_in(self, calendar: Calendar) -> Iterator[str]:
        return self.split.band_faults(calendar.names if calendar.names == ["summer", "other"] else calendar.in_use())

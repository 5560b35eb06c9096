"""電灯料金 and 小型機器料金: so many lamps or devices at a price each, on a plan with no meter."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from worker.pricing.fields import Name, SignedYen
from worker.pricing.lines.facts import SegmentFacts
from worker.pricing.lines.line import BilledUse, PricedLine, Rule
from worker.pricing.lines.quantities import Measure, Measured
from worker.pricing.month import VersionFacts
from worker.pricing.prices import OF_ONE_LINE, FixedPrice
from worker.pricing.terms import ChargeTerms


class DevicePrices(FixedPrice):
    """A month's price for one of each device, by the ID that the plan's size gives it."""

    key, shape = "devices", Annotated[dict[Name, SignedYen], Field(min_length=1)]
    pers, ignores, needs_segment = ("contract",), OF_ONE_LINE | {"half_when_unused"}, True

    @property
    def figures(self) -> Sequence[Decimal]:
        return list(self.value.values())

    def rule(self, version: VersionFacts) -> Rule:
        return rule_by_device(self.terms, version, self.value)

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        for name, price in self.value.items():
            yield f"each {name}", f"{price:,f}"


def rule_by_device(terms: ChargeTerms, version: VersionFacts, prices: Mapping[str, Decimal]) -> Rule:
    """Return the rule that adds a line for each of these devices that the contract has, in the plan's order."""
    unit_prices = [
        terms.at(
            version,
            prices[device.id],
            label=f"{terms.label} {device.label}",
            per="contract",
            measure=_count_of(device.id),
            band=device.id,
            unit="device",
        )
        for device in version.devices
        if device.id in prices
    ]

    def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
        for price in unit_prices:
            price.add_line(segment, use, lines)

    return add


def _count_of(name: str) -> Measure:
    def measure(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> Measured:
        count = dict(segment.size.devices).get(name, 0) if segment.size else 0
        return count, count, 1

    return measure

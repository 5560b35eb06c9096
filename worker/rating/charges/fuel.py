"""燃料費調整額, and the government relief that is paid out through it."""

from collections.abc import Iterator

from contracts_schema import Line
from worker.rating.charges.lines import per_kwh, per_month
from worker.rating.pricing import SegmentPricing


def fuel(segment: SegmentPricing, kwh: int) -> Iterator[Line]:
    rule, price = segment.version.fuel, segment.fuel
    if rule is None or price is None:
        return
    if price.first_block_yen is not None:
        # A block price that was published net of relief had the whole block's relief taken off.
        block_yen = price.first_block_yen + (price.relief_added_back or 0) * (
            segment.version.energy.tiers[0].up_to or 0
        )
        yield per_month(
            "fuel", f"燃料費調整額 最初の{segment.first_block_kwh}kWhまで", block_yen, rule.article, segment
        )
        kwh = max(kwh - segment.first_block_kwh, 0)
    yield per_kwh("fuel", "燃料費調整額", kwh, price.unit_price, rule.article)


def relief(segment: SegmentPricing, kwh: int) -> Iterator[Line]:
    version = segment.version
    if version.relief:
        if version.fuel and version.fuel.first_block:
            kwh = max(kwh, segment.first_block_kwh)
        yield per_kwh("relief", "政府の支援による値引き", kwh, -segment.relief, version.relief.article)

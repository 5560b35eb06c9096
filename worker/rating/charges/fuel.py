"""燃料費調整額, and the government relief that is paid out through it."""

from contracts_schema import FuelBasis
from worker.rating.charges.lines import Lines, per_kwh, per_month
from worker.rating.pricing import SegmentPricing
from worker.tariffs.fields import Cited


def fuel(rule: Cited, price: FuelBasis, segment: SegmentPricing, kwh: int) -> Lines:
    if price.first_block_yen is None:
        return per_kwh("fuel", "燃料費調整額", kwh, price.unit_price, rule.article)
    # A block price that was published net of relief had the whole block's relief taken off.
    block_yen = price.first_block_yen + (price.relief_added_back or 0) * (segment.version.energy.tiers[0].up_to or 0)
    width = segment.first_block_kwh
    block = per_month("fuel", f"燃料費調整額 最初の{width}kWhまで", block_yen, rule.article, segment.days)
    return block + per_kwh("fuel", "燃料費調整額", max(kwh - width, 0), price.unit_price, rule.article)


def relief(rule: Cited, segment: SegmentPricing, kwh: int) -> Lines:
    if segment.version.fuel and segment.version.fuel.first_block:
        kwh = max(kwh, segment.first_block_kwh)
    return per_kwh("relief", "政府の支援による値引き", kwh, -segment.relief, rule.article)

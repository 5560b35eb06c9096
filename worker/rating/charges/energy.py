"""電力量料金."""

from collections.abc import Iterator

from contracts_schema import Line
from worker.exact import plain, yen
from worker.rating.charges.lines import per_kwh, per_month
from worker.rating.pricing import SegmentPricing, SegmentUse


def energy(segment: SegmentPricing, use: SegmentUse) -> Iterator[Line]:
    rule = segment.version.energy
    if rule.tiers:
        yield from _tiers(segment, use.kwh)
    elif rule.seasons:
        summer, other = use.parts
        yield per_kwh("energy", "電力量料金 夏季", summer, rule.seasons.summer, rule.article)
        yield per_kwh("energy", "電力量料金 その他季", other, rule.seasons.other, rule.article)
    elif use.market:
        measured, cost = use.market
        yield Line("energy", "電力量料金 市場連動", yen(cost), plain(measured), "kWh", article=rule.article)
    else:
        for band, kwh in zip(rule.bands, use.parts, strict=True):
            yield per_kwh("energy", f"電力量料金 {band.label}", kwh, band.price, rule.article)


def _tiers(segment: SegmentPricing, kwh: int) -> Iterator[Line]:
    """Pro-rating scales each tier's width, not its bounds. A flat first block is due whatever the use."""
    rule = segment.version.energy
    number = 0
    for tier in rule.tiers:
        width = kwh if tier.up_to is None else segment.prorated_kwh(tier.up_to - tier.over)
        if tier.flat is not None:
            yield per_month("energy_flat", f"電力量料金 最初の{width}kWhまで", tier.flat, rule.article, segment)
        elif tier.price is not None:
            number += 1
            label = f"電力量料金 第{number}段階" if len(rule.tiers) > 1 else "電力量料金"
            yield per_kwh("energy", label, min(kwh, width), tier.price, rule.article)
        kwh -= width
        if kwh <= 0:
            return

"""電力量料金."""

from contracts_schema import Line
from worker.exact import plain, yen
from worker.rating.charges.lines import Lines, per_kwh, per_month, priced, remembered
from worker.rating.pricing import Days, SegmentPricing, SegmentUse, prorated_kwh
from worker.tariffs.plans import Version


def energy(segment: SegmentPricing, use: SegmentUse) -> Lines:
    rule = segment.version.energy
    if rule.tiers:
        return _tiers(segment.version, segment.days, use.kwh)
    if rule.seasons:
        summer = per_kwh("energy", "電力量料金 夏季", use.parts[0], rule.seasons.summer, rule.article)
        return summer + per_kwh("energy", "電力量料金 その他季", use.parts[1], rule.seasons.other, rule.article)
    if use.market:
        measured, cost = use.market
        return priced(Line("energy", "電力量料金 市場連動", yen(cost), plain(measured), "kWh", article=rule.article))
    lines: Lines = ()
    for band, kwh in zip(rule.bands, use.parts, strict=True):
        lines += per_kwh("energy", f"電力量料金 {band.label}", kwh, band.price, rule.article)
    return lines


@remembered
def _tiers(version: Version, days: Days, kwh: int) -> Lines:
    """Pro-rating scales each tier's width, not its bounds. A flat first block is due whatever the use."""
    rule, number = version.energy, 0
    lines: Lines = ()
    for tier in rule.tiers:
        width = kwh if tier.up_to is None else prorated_kwh(tier.up_to - tier.over, days)
        if tier.flat is not None:
            lines += per_month("energy_flat", f"電力量料金 最初の{width}kWhまで", tier.flat, rule.article, days)
        elif tier.price is not None:
            number += 1
            label = f"電力量料金 第{number}段階" if len(rule.tiers) > 1 else "電力量料金"
            lines += per_kwh("energy", label, min(kwh, width), tier.price, rule.article)
        kwh -= width
        if kwh <= 0:
            break
    return lines

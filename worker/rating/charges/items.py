"""Flat items, such as wheeling (託送料金) or a capacity contribution (容量拠出金)."""

from worker.rating.charges.lines import Lines, per_kwh, per_month
from worker.rating.pricing import SegmentPricing
from worker.tariffs.plans import Item


def flat_item(rule: Item, segment: SegmentPricing, kwh: int) -> Lines:
    if rule.per == "kwh":
        return per_kwh(rule.code, rule.label, kwh, rule.price, rule.article)
    if rule.per == "kw":
        return per_month(rule.code, rule.label, rule.price, rule.article, segment.days, segment.kw, "kW")
    return per_month(rule.code, rule.label, rule.price, rule.article, segment.days)

"""Flat items, such as wheeling (託送料金) or a capacity contribution (容量拠出金)."""

from collections.abc import Iterator

from contracts_schema import Line
from worker.rating.charges.lines import per_kwh, per_month
from worker.rating.pricing import SegmentPricing


def items(segment: SegmentPricing, kwh: int) -> Iterator[Line]:
    for item in segment.version.items:
        if item.per == "kwh":
            yield per_kwh(item.code, item.label, kwh, item.price, item.article)
        elif item.per == "kw":
            yield per_month(item.code, item.label, item.price, item.article, segment, segment.kw, "kW")
        else:
            yield per_month(item.code, item.label, item.price, item.article, segment)

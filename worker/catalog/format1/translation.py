"""Translates a format 1 plan into the format 2 table that gives the same lines, byte for byte."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from worker.catalog.format1.plans import Format1Plan, Format1Version
from worker.pricing.fields import CatalogTable, Cited

Raw = dict[str, Any]
_TO_THE_SEN = {"way": "down", "to": Decimal("0.01")}


def translated(plan: Format1Plan) -> Raw:
    """Return the format 2 table. Keys that did nothing in format 1 are left out, since format 2 refuses them."""
    size = _given(plan.size, *plan.size.unused_keys())
    return _given(plan, "versions") | {"size": size, "versions": [_version(version) for version in plan.versions]}


def _version(version: Format1Version) -> Raw:
    kept = {"from_date", "from_bill_month", "splits_periods", "document", "note", "tax_percent"}
    own = version.model_dump(include=kept, exclude_defaults=True)
    extra = version.energy.extra_holidays if any(band.days for band in version.energy.bands) else ()
    holidays = {"extra_holidays": extra} if extra else {}
    return own | holidays | {"charges": [*_of_each_segment(version), *_once_a_bill(version)]}


def _of_each_segment(version: Format1Version) -> Iterator[Raw]:
    if basic := version.basic:
        price: Raw = {"amperes": {str(size): yen for size, yen in basic.amperes.items()}}
        if not basic.amperes:
            price = (
                {"price": basic.per_unit}
                if basic.per_unit is not None
                else {"per": "contract", "price": basic.per_contract}
            )
        yield _charge("basic", basic, **price, **{} if basic.half_when_unused else {"half_when_unused": False})
    if factor := version.power_factor:
        yield _charge("power_factor", factor, power_factor=_given(factor, *Cited.model_fields))
    energy = version.energy
    if market := energy.market:
        term = {"by": "half_hour", **_given(market)}
        yield _charge("energy", energy, label="電力量料金 市場連動", market=term, round_price=_TO_THE_SEN)
    else:
        yield _charge("energy", energy, **_given(energy, "extra_holidays", *Cited.model_fields))
    if load := version.load_factor:
        yield _charge("load_factor", load, price=-load.per_kw, when={"kwh_per_kw_up_to": load.kwh_per_kw_up_to})
    block = {"first_block": True} if version.fuel and version.fuel.first_block else {}
    if version.fuel:
        yield _charge("fuel", version.fuel, fuel=version.fuel.formula, **block)
    if version.relief:
        yield _charge("relief", version.relief, **block)
    if rule := version.procurement:
        term = {"by": "month", "earlier_when_read_on_the_first": True, "below": rule.below, "above": rule.above}
        term |= {"tax_percent": version.tax_percent, "tax_first": True} if rule.add_tax and version.tax_percent else {}
        term["percent"] = rule.percent * rule.bought_on_jepx_percent / 100
        yield _charge("procurement", rule, market=term, round={"way": "half_up"})
    if version.minimum:
        yield _charge("minimum", version.minimum, minimum={"price": version.minimum.price})
    for item in version.items:
        yield _charge(item.code, item, label=item.label, per=item.per, price=item.price)


def _once_a_bill(version: Format1Version) -> Iterator[Raw]:
    for discount in version.discounts:
        amount = (
            {"price": -(discount.yen or 0)}
            if discount.percent is None
            else {"percent": -discount.percent, "of": discount.of}
        )
        yield _charge("discount", discount, label=discount.label, **amount, when={"discount": discount.id})
    yield _charge("surcharge", version.surcharge, **_given(version.surcharge, *Cited.model_fields))
    if fee := version.cancellation_fee:
        yield _charge(
            "cancellation_fee", fee, price=fee.price, when={"cancelled": _given(fee, "price", *Cited.model_fields)}
        )


def _charge(code: str, source: Cited, **keys: Any) -> Raw:
    return {"code": code, "article": source.article, **keys, **({"note": source.note} if source.note else {})}


def _given(table: CatalogTable, *but: str) -> Raw:
    return table.model_dump(exclude=set(but), exclude_defaults=True)

"""Recovers the format 1 form of a format 2 plan, for programs that read the keys of format 1."""

from decimal import Decimal
from typing import Any

from pydantic import ValidationError

from worker.catalog.format1.plans import Format1Plan
from worker.catalog.format1.translation import Raw, translated
from worker.catalog.plans import Plan, Version
from worker.pricing.charge import PlanCharge


def in_format_1(plan: Plan) -> Format1Plan | None:
    """Return the format 1 plan whose translation is exactly this plan, or None if format 1 cannot express it."""
    try:
        own = plan.model_dump(include={"id", "name", "area", "example", "size"}, exclude_defaults=True)
        old = Format1Plan.model_validate(own | {"versions": [_version(version) for version in plan.versions]})
        again = Plan.model_validate(translated(old))
    except ValidationError:
        return None
    return old if again.model_dump(exclude={"worked_bills"}) == plan.model_dump(exclude={"worked_bills"}) else None


def _version(version: Version) -> Raw:
    """Return the tables that the version would have. This is only a guess, which `in_format_1` checks."""
    tables = version.model_dump(exclude={"charges", "extra_holidays"}, exclude_defaults=True)
    for charge in version.charges:
        table = {"article": charge.article, "note": charge.note} | _keys(charge, version)
        if charge.code == "discount":
            tables.setdefault("discounts", []).append(table)
        elif "code" in table:
            tables.setdefault("items", []).append(table)
        else:
            tables[charge.code] = table
    return tables


def _keys(charge: PlanCharge, version: Version) -> Raw:
    given: dict[str, Any] = charge.model_dump(exclude_defaults=True)
    price, when, market = given.get("price"), given.get("when", {}), charge.kind.value
    match charge.code, charge.kind.key:
        case "basic", "amperes" | "price":
            key = "amperes" if price is None else "per_contract" if charge.per == "contract" else "per_unit"
            return {key: charge.kind.value, "half_when_unused": charge.half_when_unused}
        case "energy", "market":
            return {"market": market.model_dump(include={"loss_percent", "tax_percent"})}
        case "energy", "seasons":
            return {"seasons": {name: season.get("price") for name, season in given["seasons"].items()}}
        case "energy", "bands":
            bands = [band | {"season": band.get("season", [None])[0]} for band in given["bands"]]
            return {"bands": bands, "extra_holidays": version.extra_holidays}
        case "energy", "tiers":
            return {"tiers": given["tiers"]}
        case ("power_factor", "power_factor") | ("minimum", "minimum"):
            return dict(given[charge.code])
        case "load_factor", "price":
            return {"per_kw": -charge.kind.value, "kwh_per_kw_up_to": when.get("kwh_per_kw_up_to")}
        case "fuel", "fuel":
            return {"formula": charge.kind.value[0].formula, "first_block": charge.first_block}
        case "relief", "statutory":
            return {}
        case "surcharge", "statutory":
            return {"first_block": charge.first_block}
        case "procurement", "market":
            return {**market.model_dump(include={"below", "above", "percent"}), "add_tax": market.tax_first}
        case "discount", "price" | "percent":
            amount: Decimal = -charge.kind.value
            size = {"percent": amount, "of": charge.of} if price is None else {"yen": amount}
            return {"id": when.get("discount"), "label": charge.label, **size}
        case "cancellation_fee", "price":
            return {"price": int(charge.kind.value), **when.get("cancelled", {})}
    return {"code": charge.code, "label": charge.label, "per": charge.per, "price": price}

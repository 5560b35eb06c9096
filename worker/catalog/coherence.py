"""Finds the faults that span a plan's tables: between its charges, their version and its size.

The search uses whichever tables are valid, so that a fault inside one table hides none of these.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pydantic import ValidationError

from worker.catalog.plans import Plan, Version
from worker.catalog.size import Size, faults_by_device
from worker.pricing.calendar import OTHER, Calendar
from worker.pricing.charge import IF_INCLUDED, USUAL, PlanCharge
from worker.pricing.prices.devices import DevicePrices
from worker.pricing.prices.flat import IN_PRICES
from worker.pricing.prices.market import MarketPrice
from worker.pricing.prices.on_lines import MinimumCharge, PowerFactorAdjustment
from worker.pricing.prices.sizes import Amperes

Fault = tuple[str, str]
"""A path in the plan, and what is wrong there."""

_ANY_SUMMER = {"summer": ("07-01..09-30",)}
_ANY_VERSION = {"document": "-", "tax_percent": 0, "charges": [{"code": "surcharge", "article": "-"}]}


class _Draft(NamedTuple):
    """The valid parts of a version that may have faults."""

    version: Version
    numbers: Sequence[int]
    """The place of each valid charge among them all, from 1."""
    bad_keys: set[object]
    bad_charges: list[Any]

    def may_have(self, key: str, value: object = None) -> bool:
        """Whether a charge that has a fault of its own might supply what seems to be missing."""
        return "charges" in self.bad_keys or any(
            not isinstance(raw, dict) or (key in raw and value in (None, raw[key])) for raw in self.bad_charges
        )


def faults_across(plan: Plan | Any) -> Iterator[Fault]:
    """Yield the faults between the tables of a plan. A plan that failed validation is given as its raw table."""
    if isinstance(plan, Plan):
        size, area, is_purchase = plan.size, plan.area, plan.purchase
        drafts: list[_Draft | None] = [_Draft(v, range(1, len(v.charges) + 1), set(), []) for v in plan.versions]
    elif isinstance(plan, dict):
        size, area, versions = _valid(Size, plan.get("size")), plan.get("area", ""), plan.get("versions")
        is_purchase = plan.get("purchase") is True
        drafts = [_draft(raw) for raw in versions] if isinstance(versions, list) else []
    else:
        return
    for key in size.unused_keys() if size else ():
        yield f"size.{key}", f'does not go with unit = "{size.unit}"; remove it'
    for number, draft in enumerate(drafts, 1):
        if draft is None:
            continue
        path, version = f"versions[{number}]", draft.version
        calendar = Calendar(_ANY_SUMMER if version.seasons is None else version.seasons, ())
        yield from ((path, fault) for fault in (*_version_faults(draft, is_purchase=is_purchase), *calendar.faults()))
        if size and size.devices and not draft.may_have("devices"):
            priced = {name for c in version.charges if isinstance(c.kind, DevicePrices) for name in c.kind.value}
            for device in [device.id for device in size.devices if device.id not in priced]:
                yield path, f"has no price for the device {device}; add it to a charge's devices, at 0 if it is free"
        for at, charge in enumerate(version.charges):
            faults = [
                *_in_its_version(draft, at, calendar),
                *_of_its_lines(draft, at),
                *_in_its_plan(charge, size, area),
                *(_in_a_purchase(charge) if is_purchase else ()),
                *(faults_by_device(charge, size) if size else ()),
            ]
            yield from ((f"{path}.charges[{draft.numbers[at]}]", fault) for fault in faults)


def _valid(model: Any, raw: object) -> Any:
    try:
        return model.model_validate(raw)
    except ValidationError:
        return None


def _draft(raw: object) -> _Draft | None:
    if not isinstance(raw, dict):
        return None
    own, bad_keys = {key: value for key, value in raw.items() if key != "charges"}, set[object]()
    try:
        Version.model_validate(_ANY_VERSION | own)
    except ValidationError as error:
        bad_keys = {detail["loc"][0] for detail in error.errors()}
    if not isinstance(charges := raw.get("charges"), list) or not charges:
        charges, bad_keys = [], bad_keys | {"charges"}
    valid = {at: charge for at, entry in enumerate(charges, 1) if (charge := _valid(PlanCharge, entry))}
    version = Version.model_validate(_ANY_VERSION | {key: own[key] for key in own.keys() - bad_keys})
    bad_charges = [entry for at, entry in enumerate(charges, 1) if at not in valid]
    return _Draft(version.model_copy(update={"charges": tuple(valid.values())}), list(valid), bad_keys, bad_charges)


def _version_faults(draft: _Draft, *, is_purchase: bool) -> Iterator[str]:
    version, charges = draft.version, draft.version.charges
    if not draft.bad_keys & {"from_date", "from_bill_month"}:
        if (version.from_date is None) == (version.from_bill_month is None):
            yield "needs a start; give exactly one of from_date and from_bill_month"
        if version.splits_periods and version.from_date is None:
            yield "has splits_periods but no date to split at; give from_date"
    if OTHER in (version.seasons or {}):
        yield f"gives the days of the season {OTHER}, which is all the rest; remove it"
    has_surcharge = version.charge_with("surcharge") or draft.may_have("code", "surcharge")
    if is_purchase and version.tax_excluded:
        yield "has tax_excluded, and a purchase has no tax line; remove it, and give the prices that are paid"
    if not (is_purchase or has_surcharge or draft.may_have("statutory")):
        yield f'has no renewable surcharge; add {{ code = "surcharge", article = "…" }}. {IF_INCLUDED}'
    statutory = [charge.kind.value for charge in charges if charge.kind.key == "statutory" and not charge.when]
    for what, count in (
        ("bands", sum(split.has_registers for split in version.splits)),
        ("power_factor", sum(isinstance(charge.kind, PowerFactorAdjustment) for charge in charges)),
        ("when.cancelled", sum(bool(charge.when and charge.when.cancelled) for charge in charges)),
        ("the renewable surcharge", statutory.count("surcharge")),
        ("government relief", statutory.count("relief")),
    ):
        if count > 1:
            yield f"has {count} charges with {what}; keep one"
    names = [kind.name for kind in version.open_prices]
    for name in sorted({name for name in names if names.count(name) > 1}):
        yield f"has {names.count(name)} open charges that a contract's prices would call {name!r}; give each an id"
    if not any(draft.may_have(key) for key in ("bands", "seasons", "within", "leave_out")):
        if version.seasons and not any(split.seasons for split in version.splits):
            yield "has seasons, and no charge goes by season; remove them, or price by them"
        if version.extra_holidays and not any(split.by_kind_of_day for split in version.splits):
            yield "has extra_holidays, and no charge goes by the kind of day; remove them, or give a band its days"


def _in_its_version(draft: _Draft, at: int, calendar: Calendar) -> Iterator[str]:
    version, charge = draft.version, draft.version.charges[at]
    if "seasons" not in draft.bad_keys:
        unknown = [fault for split in charge.splits for fault in split.season_faults(calendar)]
        yield from unknown or charge.kind.faults_in(calendar)
    if not charge.once and (first := next((other for other in version.charges[:at] if other.once), None)):
        earlier = f"{first.label} (charges[{draft.numbers[version.charges.index(first)]}])"
        usual = f" (a {first.code} is once by default)" if USUAL.get(first.code, {}).get("once") else ""
        key = charge.kept_to_segments_by or charge.hours_key
        cause = f" (it has {key})" if key else ""
        if charge.kept_to_segments_by:
            otherwise = ""
        else:
            otherwise = ", or give it once = true" if key else ", or give both the same value of once"
        yield (
            f"{charge.label} comes in each segment{cause}, but is listed after {earlier}, "
            f"which comes once a bill{usual}; move {charge.label} above {first.label}{otherwise}"
        )
    if not charge.points and (first := next((other for other in version.charges[:at] if other.points), None)):
        yield f"comes after the points {first.label}, which are worked out last; move it above them"
    if charge.first_block and not (version.block_kwh or draft.may_have("tiers")):
        yield "has first_block but no flat first tier; add one or remove first_block"
    labels = version.bands.labels if version.bands else ()
    where, instead = ("leave_out.bands", "hours") if charge.leave_out else ("in_bands", "within")
    for label in charge.named_bands:
        if label not in labels and not draft.may_have("bands"):
            yield f"{where}: {label!r} is not a band of this version; use {', '.join(labels) or instead}"


def _of_its_lines(draft: _Draft, at: int) -> Iterator[str]:
    charges, charge = draft.version.charges, draft.version.charges[at]
    known = {name for other in charges[:at] for name in _names_of(other)}
    later = {name for other in charges[at:] for name in _names_of(other)} - known
    rule = charge.kind.value if isinstance(charge.kind, MinimumCharge) else None
    for name in (*charge.of, *charge.but, *(rule.replaces if rule and "replaces" in rule.model_fields_set else ())):
        code = name.partition("/")[0].partition("#")[0].removesuffix("_flat")
        if any(other.points and name in (other.code, other.id) for other in charges):
            yield f"names {name!r}, which is points and not money; remove it"
            continue
        if name in known or draft.may_have("id", name) or draft.may_have("code", code):
            continue
        if name in later:
            yield f"names {name!r}, which comes no earlier; move it down"
        elif name not in USUAL.keys() | {"energy_flat"}:
            yield f"names {name!r}, which no line has; use {', '.join(sorted(known)) or 'an earlier charge'}"
    gone = set(charge.kind.replaces)
    for other in charges[:at] if gone else ():
        reads = {name for source in charges[:at] if gone & {source.code, source.id} for name in _names_of(source)}
        if (gone | reads) & set(other.of) and not gone & {other.code, other.id}:
            yield f"replaces the lines that {other.label} is of; add {other.id or other.code!r} to its replaces"


def _in_its_plan(charge: PlanCharge, size: Size | None, area: object) -> Iterator[str]:
    kind = charge.kind
    if size and isinstance(kind, Amperes) and set(kind.value) != set(size.amperes):
        yield f"prices {sorted(kind.value)} A, but size offers {sorted(size.amperes)}; make them the same"
    deemed = charge.leave_out.deemed if charge.leave_out else None
    if size and isinstance(deemed, dict) and (size.unit != "A" or set(deemed) != set(size.amperes)):
        way_out = "make them the same" if size.unit == "A" else "give one figure"
        yield f"has deemed kWh for {sorted(deemed)} A, but size offers {sorted(size.amperes) or 'none'}; {way_out}"
    by_use = (charge.when and charge.when.kwh_per_kw_up_to is not None) or (charge.window and charge.window.per_kw)
    if size and size.unit == "none" and (charge.per in ("size", "size_day") or kind.needs_size or by_use):
        yield 'has a price for each unit of size, but size has unit = "none"; give the plan a unit'
    elif size and size.unit == "none" and charge.per == "kw" and size.counts_as_kw is None:
        yield 'has a price for each unit of size, but size has unit = "none"; give the size counts_as_kw, or a unit'
    by_size = charge.limits_per in ("size", "kw") or (charge.when and charge.when.goes_by_size)
    if size and size.unit in ("none", "devices") and by_size:
        yield f'has a limit or a condition that goes by size, but size has unit = "{size.unit}"; remove it'
    by_kwh = charge.limits_per == "kwh" or charge.in_prices or (charge.when and charge.when.kwh_up_to is not None)
    if size and size.unit == "devices" and by_kwh:
        yield "has in_prices, or a limit or a condition on kWh, and the plan has no meter; remove it"
    if size and size.unit == "devices" and charge.per == "kwh" and (charge.window or charge.points):
        yield "has a window or points on kWh, and the plan has no meter; remove it"
    if isinstance(kind, MarketPrice) and (kind.value.area or area) == "okinawa":
        yield "has a market term, and JEPX has no price for Okinawa; give the term an area"


def _in_a_purchase(charge: PlanCharge) -> Iterator[str]:
    if charge.role in ("fuel", "relief", "surcharge", "cancellation_fee"):
        yield f"is a {charge.role.replace('_', ' ')} charge, which a purchase does not have; remove it"
    elif charge.tax is not None and not charge.points:
        yield "has tax, and a purchase bears no tax on sales; remove it, and give the price that is paid"


def _names_of(charge: PlanCharge) -> Iterator[str]:
    yield from filter(None, [charge.code, charge.id, charge.flat_code, IN_PRICES * charge.in_prices])
    for band, count in charge.kind.tier_counts:
        if count > 1 or not band or charge.flat_code:
            yield from (name for tier in range(1, count + 1) for name in charge.tier_names(band, tier))
    yield from (f"{charge.code}/{label}" for label in (charge.kind.split.labels if charge.kind.split else ()))

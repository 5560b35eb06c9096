"""What makes a well-formed input believable. Nothing here depends on the catalog or on earlier events."""

import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from typing import Any, TypeVar

from msgspec.structs import replace

from contracts_schema.bounds import (
    FIRST_CONTRACT_DAY,
    LAST_DAY,
    a_day,
    a_month,
    end_after_start,
    positive,
    some_text,
    within,
)
from contracts_schema.contract_terms import check_own_terms
from contracts_schema.inputs import (
    JST,
    SCHEMA_VERSION,
    Adjustment,
    Approval,
    Contract,
    FuelPrices,
    FuelUnitPrice,
    HalfHours,
    InputEvent,
    Reading,
    SpotAverage,
    SpotPrices,
    without_ignored_fields,
)
from contracts_schema.readings import check_reading
from contracts_schema.refusal import Refusal, invalid, missing
from contracts_schema.wording import Message, shown, units

MAX_HALF_HOURS = 62 * 48
MAX_REVISION = 2**63 - 1
MAX_NOTE = 1_000
MAX_CHECKS = 50
MAX_ADJUSTMENT = 10_000_000
MAX_PAST_PEAKS = 36
MAX_PEAK_KW = 100
"""This is twice what low voltage supplies, so a higher figure is a mistake, such as the month's kWh."""
MAX_EQUIPMENT = 500
MAX_DEVICE_KINDS = 50
MAX_DEVICES = 10_000
# Low voltage ends, in principle, at 50 kW: 25 kWh a half-hour. These leave room for exceptions.
MAX_HALF_HOUR_KWH = 250
MAX_BILLED_KWH = MAX_HALF_HOURS * MAX_HALF_HOUR_KWH
MAX_SIZE = 2_000
# JEPX's highest print is 252 yen and its bids stop at 999.99. Import prices have stayed within a third of these bounds.
MAX_SPOT_PRICE = 1_000
FUEL_PRICE_RANGES = {"crude": (5_000, 500_000), "lng": (5_000, 500_000), "coal": (1_000, 300_000)}
MAX_FUEL_UNIT = 50

MICRO = 1_000_000
"""Half-hours are stored as whole millionths of a kWh."""
NOT_MEASURED = -1

_SEPARATORS = re.compile(r"[\s\-‐‑‒–—―−ー]")
_Event = TypeVar("_Event", bound=InputEvent)


def check(event: _Event) -> _Event:
    """Return the event with its supply point and time zone normalised and without ignored fields. Raises `Refusal`."""
    if event.schema_version != SCHEMA_VERSION:
        raise unknown_schema_version(event.schema_version)
    if not 0 <= event.revision <= MAX_REVISION:
        raise invalid("revision", event.revision, Message("value.bad_revision"))
    checked: Any = without_ignored_fields(event) if event.withdrawn else event
    point = getattr(event, "supply_point", None)
    if point is not None and not (len(point) == 22 and point.isascii() and point.isdigit()):
        point = normalise_supply_point(point)
        checked = replace(checked, supply_point=point)
    try:
        return _CHECKS[type(event)](checked) or checked  # type: ignore[no-any-return]
    except Refusal as refusal:
        refusal.supply_point = point
        raise


def unknown_schema_version(version: object) -> Refusal:
    return Refusal(
        "unknown_schema_version",
        Message("record.unknown_schema_version", value=shown(version), known=SCHEMA_VERSION),
    )


def normalise_supply_point(text: str) -> str:
    """Return the 22 digits of a 供給地点特定番号, without hyphens, spaces or full-width forms. Raises `Refusal`."""
    digits = _SEPARATORS.sub("", unicodedata.normalize("NFKC", text))
    if len(digits) == 22 and digits.isascii() and digits.isdigit():
        return digits
    raise invalid("supply_point", text, Message("value.not_a_supply_point"))


@lru_cache(maxsize=65_536)  # Meters repeat a few thousand values, so each spelling is checked and converted once.
def micros_of(text: str) -> int:
    """Convert a half-hour's kWh, as `str` writes it, to millionths of a kWh. Raises `Refusal`."""
    if text == "None":
        return NOT_MEASURED
    value = Decimal(text)
    within("kwh", value, 0, MAX_HALF_HOUR_KWH, units.HALF_HOUR_KWH)
    if value != round(value, 6):
        raise invalid("kwh", value, Message("value.too_fine"))
    return int(value * MICRO)


def micro_kwh(event: HalfHours) -> list[int]:
    """Return the event's values in millionths of a kWh, with `NOT_MEASURED` for null."""
    return list(map(micros_of, map(str, event.kwh)))


def _contract(contract: Contract) -> None:
    if not FIRST_CONTRACT_DAY <= contract.start <= LAST_DAY:
        raise invalid(
            "start", contract.start, Message("value.date_out_of_range", first=FIRST_CONTRACT_DAY, last=LAST_DAY)
        )
    if contract.withdrawn:
        return
    some_text("customer_id", contract.customer_id, Message("give.customer_id"))
    some_text("plan", contract.plan, Message("give.plan"))
    if contract.reading_day is None:
        raise missing("reading_day", Message("give.reading_day"))
    if not 1 <= contract.reading_day <= 31:
        raise invalid("reading_day", contract.reading_day, Message("value.not_a_day_of_the_month"))
    if contract.end is not None:
        end_after_start(contract.start, contract.end)
    _contract_size(contract)
    if contract.power_factor is not None:
        within("power_factor", contract.power_factor, 10, 100, units.POWER_FACTOR)
    if contract.other_contracts_kw is not None:
        within("other_contracts_kw", contract.other_contracts_kw, 0, MAX_SIZE, units.KW)
    if contract.surcharge_reduction_percent is not None:
        within("surcharge_reduction_percent", contract.surcharge_reduction_percent, 0, 100, units.REDUCTION)
        if 0 < contract.surcharge_reduction_percent < 1:
            raise invalid(
                "surcharge_reduction_percent", contract.surcharge_reduction_percent, Message("value.is_a_share")
            )
    for name, kva in (contract.discount_kva or {}).items():
        positive(f"discount_kva[{shown(name)}]", kva, MAX_SIZE, units.KVA)
        if name not in contract.discounts_ever():
            raise invalid("discount_kva", name, Message("value.discount_not_listed"))
    if contract.bill_from is not None:
        a_day("bill_from", contract.bill_from)
    if contract.past_peaks_kw is not None:
        _past_peaks(contract.past_peaks_kw)
    check_own_terms(contract)
    if len(set(contract.discounts)) != len(contract.discounts):
        raise invalid("discounts", list(contract.discounts), Message("value.discount_twice"))


def _past_peaks(peaks: dict[str, Decimal]) -> None:
    if len(peaks) > MAX_PAST_PEAKS:
        raise invalid("past_peaks_kw", len(peaks), Message("value.past_peaks_count", limit=MAX_PAST_PEAKS))
    for month, kw in peaks.items():
        a_month("past_peaks_kw", month)
        within(f"past_peaks_kw[{shown(month)}]", kw, 0, MAX_PEAK_KW, units.KW)


def _contract_size(contract: Contract) -> None:
    ways = ("amperes", "kva", "kw", "breaker", "equipment", "devices")
    given = [way for way in ways if getattr(contract, way) is not None]
    if len(given) > 1:
        raise Refusal("invalid_value", Message("input.several_sizes", fields=given, count=len(given)))
    if contract.amperes is not None:
        positive("amperes", Decimal(contract.amperes), MAX_SIZE, units.AMPERES)
    if contract.kva is not None:
        positive("kva", contract.kva, MAX_SIZE, units.KVA)
    if contract.kw is not None:
        positive("kw", contract.kw, MAX_SIZE, units.KW)
    if contract.breaker is not None:
        positive("breaker.amperes", Decimal(contract.breaker.amperes), MAX_SIZE, units.AMPERES)
    if contract.devices is not None:
        if not 1 <= len(contract.devices) <= MAX_DEVICE_KINDS:
            raise invalid("devices", len(contract.devices), Message("value.devices_count", limit=MAX_DEVICE_KINDS))
        for name, count in contract.devices.items():
            some_text("devices", name, Message("give.device"))
            positive(f"devices[{shown(name)}]", Decimal(count), MAX_DEVICES, units.DEVICES)
    if contract.equipment is not None:
        if not 1 <= len(contract.equipment) <= MAX_EQUIPMENT:
            raise invalid("equipment", len(contract.equipment), Message("value.equipment_count", limit=MAX_EQUIPMENT))
        for at, item in enumerate(contract.equipment):
            positive(f"equipment[{at}].input", item.input, MAX_SIZE, units.KVA_OR_KW)


def _approval(approval: Approval) -> None:
    a_day("start", approval.start)
    if approval.withdrawn:
        return
    if not 1 <= len(approval.checks) <= MAX_CHECKS:
        raise invalid("checks", list(approval.checks), Message("value.checks_count", limit=MAX_CHECKS))
    for check_id in approval.checks:
        some_text("checks", check_id, Message("give.checks"))
    within("kwh", None if approval.kwh is None else Decimal(approval.kwh), 0, MAX_BILLED_KWH, units.BILLED_KWH)
    some_text("by", approval.by, Message("give.approver"))
    if approval.note is not None and len(approval.note) > MAX_NOTE:
        raise invalid("note", approval.note, Message("value.too_long", limit=MAX_NOTE))
    if seen := approval.as_seen:
        some_text("as_seen.customer_id", seen.customer_id, Message("give.as_seen"))
        a_day("as_seen.end", seen.end)
        if len(seen.doubts) > MAX_CHECKS:
            raise invalid("as_seen.doubts", list(seen.doubts), Message("value.checks_count", limit=MAX_CHECKS))
        for text in (*seen.doubts, *seen.doubts.values()):
            some_text("as_seen.doubts", text, Message("give.as_seen"))


def _adjustment(adjustment: Adjustment) -> None:
    some_text("id", adjustment.id, Message("give.adjustment_id"))
    if adjustment.withdrawn:
        return
    if adjustment.date is None:
        raise missing("date", Message("give.adjustment_date"))
    a_day("date", adjustment.date)
    yen = None if adjustment.yen is None else Decimal(adjustment.yen)
    within("yen", yen, -MAX_ADJUSTMENT, MAX_ADJUSTMENT, units.WHOLE_YEN)
    some_text("label", adjustment.label, Message("give.label"))
    if adjustment.customer_id:
        some_text("customer_id", adjustment.customer_id, Message("give.customer_id"))


def _half_hours(event: HalfHours) -> HalfHours:
    a_day("start", event.start.date())
    start = event.start.replace(tzinfo=JST) if event.start.tzinfo is None else event.start.astimezone(JST)
    if start.minute % 30 or start.second or start.microsecond:
        raise invalid("start", event.start.isoformat(), Message("value.off_the_half_hour"))
    if not 1 <= len(event.kwh) <= MAX_HALF_HOURS:
        code = "too_large" if event.kwh else "invalid_value"
        raise Refusal(code, Message("input.half_hours_count", field="kwh", count=len(event.kwh), limit=MAX_HALF_HOURS))
    for at, value in enumerate(event.kwh):
        try:
            micros_of(str(value))
        except Refusal as refusal:
            raise Refusal(refusal.code, refusal.why.with_values(field=f"kwh[{at}]")) from None
    return replace(event, start=start)


def _spot_prices(event: SpotPrices) -> None:
    a_day("date", event.date)
    if event.withdrawn:
        return
    if len(event.prices) != 48:
        raise invalid("prices", len(event.prices), Message("value.prices_count"))
    for at, price in enumerate(event.prices):
        if price is not None:
            within(f"prices[{at}]", price, 0, MAX_SPOT_PRICE, units.YEN_PER_KWH)


def _spot_average(event: SpotAverage) -> None:
    a_month("month", event.month)
    if not event.withdrawn:
        within("yen_per_kwh", event.yen_per_kwh, 0, MAX_SPOT_PRICE, units.YEN_PER_KWH)


def _fuel_prices(event: FuelPrices) -> None:
    a_month("first_month", event.first_month)
    if not event.withdrawn:
        for fuel, (low, high) in FUEL_PRICE_RANGES.items():
            within(
                fuel,
                getattr(event, fuel),
                low,
                high,
                units.YEN_PER_KILOLITRE if fuel == "crude" else units.YEN_PER_TONNE,
            )


def _fuel_unit_price(event: FuelUnitPrice) -> None:
    some_text("formula", event.formula, Message("give.formula"))
    a_month("bill_month", event.bill_month)
    if not event.withdrawn:
        within("yen_per_kwh", event.yen_per_kwh, -MAX_FUEL_UNIT, MAX_FUEL_UNIT, units.YEN_PER_KWH)
        if event.first_block_yen is not None:
            within("first_block_yen", event.first_block_yen, -20 * MAX_FUEL_UNIT, 20 * MAX_FUEL_UNIT, units.YEN)


_CHECKS: dict[type, Callable[[Any], Any]] = {
    Contract: _contract,
    Reading: check_reading,
    Approval: _approval,
    Adjustment: _adjustment,
    HalfHours: _half_hours,
    SpotPrices: _spot_prices,
    SpotAverage: _spot_average,
    FuelPrices: _fuel_prices,
    FuelUnitPrice: _fuel_unit_price,
}

"""What makes a well-formed input believable. Nothing here depends on the catalog or on earlier events."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from typing import Any, TypeVar

from msgspec.structs import replace

from contracts_schema.inputs import (
    JST,
    SCHEMA_VERSION,
    Contract,
    FuelPrices,
    FuelUnitPrice,
    HalfHours,
    InputEvent,
    Reading,
    SpotAverage,
    SpotPrices,
)
from contracts_schema.refusal import Refusal, invalid, missing, shown

FIRST_DAY, LAST_DAY = dt.date(2000, 1, 1), dt.date(2099, 12, 31)
MAX_PERIOD_DAYS = 186
MAX_HALF_HOURS = 62 * 48
MAX_REVISION = 2**63 - 1
MAX_TEXT = 200
MAX_EQUIPMENT = 500
# Low voltage ends, in principle, at 50 kW: 25 kWh a half-hour and 37,200 a month. These leave room for exceptions.
MAX_KWH = 200_000
MAX_HALF_HOUR_KWH = 250
MAX_SIZE = 2_000
# JEPX's highest print is 252 yen and its bids stop at 999.99. Import prices have stayed within a third of these bounds.
MAX_SPOT_PRICE = 1_000
FUEL_PRICE_RANGES = {"crude": (5_000, 500_000), "lng": (5_000, 500_000), "coal": (1_000, 300_000)}
MAX_FUEL_UNIT = 50

MICRO = 1_000_000
"""Half-hours are held as whole millionths of a kWh."""
NOT_MEASURED = -1

_MAX_PLACES = 20
_MONTH = re.compile(r"20[0-9]{2}-(0[1-9]|1[0-2])")
_SEPARATORS = re.compile(r"[\s\-‐‑‒–—―−ー]")
_Event = TypeVar("_Event", bound=InputEvent)


def check(event: _Event) -> _Event:
    """The event with its supply point and time zone normalised. Raises `Refusal`."""
    if event.schema_version != SCHEMA_VERSION:
        raise unknown_schema_version(event.schema_version)
    if not 0 <= event.revision <= MAX_REVISION:
        raise invalid("revision", event.revision, "is out of range; use a whole number from 0 up")
    checked: Any = event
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
        f"schema_version: {shown(version)} is not known to this release; send {SCHEMA_VERSION}, or upgrade Ryokin",
    )


def normalise_supply_point(text: str) -> str:
    """The 22 digits of a 供給地点特定番号, without hyphens, spaces or full-width forms. Raises `Refusal`."""
    digits = _SEPARATORS.sub("", unicodedata.normalize("NFKC", text))
    if len(digits) == 22 and digits.isascii() and digits.isdigit():
        return digits
    raise invalid("supply_point", text, "is not a 供給地点特定番号; give its 22 digits as a string")


@lru_cache(maxsize=65_536)  # Meters repeat a few thousand values, so each spelling is checked and converted once.
def micros_of(text: str) -> int:
    """A half-hour's kWh, spelt by `str`, in millionths. Raises `Refusal`."""
    if text == "None":
        return NOT_MEASURED
    value = Decimal(text)
    _within("kwh", value, 0, MAX_HALF_HOUR_KWH, "kWh a half-hour (not Wh), or null where none was measured")
    if value != round(value, 6):
        raise invalid("kwh", value, "is finer than any meter; round it to 6 decimal places")
    return int(value * MICRO)


def micro_kwh(event: HalfHours) -> list[int]:
    """The event's values in millionths of a kWh, with `NOT_MEASURED` for null."""
    return list(map(micros_of, map(str, event.kwh)))


def _within(field: str, value: Decimal | None, low: int, high: int, what: str) -> None:
    if value is None:
        raise missing(field, f"give it in {what}")
    if not value.is_finite():
        raise invalid(field, value, f"is not a number; give {low:,} to {high:,} {what}")
    if not low <= value <= high:
        fault = "is negative" if value < 0 <= low else "is out of range"
        raise Refusal("out_of_range", f"{field}: {shown(value)} {fault}; give {low:,} to {high:,} {what}")
    # A short plain spelling cannot have too many places, and str() is several times quicker than as_tuple().
    text = str(value)
    if (len(text) > _MAX_PLACES or "E" in text) and abs(int(value.as_tuple().exponent)) > _MAX_PLACES:
        raise invalid(field, value, f"has too many decimal places; give at most {_MAX_PLACES}")


def _positive(field: str, value: Decimal, high: int, what: str) -> None:
    _within(field, value, 0, high, what)
    if not value:
        raise Refusal("out_of_range", f"{field}: {shown(value)} is nothing; give more than 0 {what}")


def _day(field: str, day: dt.date) -> None:
    if not FIRST_DAY <= day <= LAST_DAY:
        raise invalid(field, day, f"is out of range; give a date from {FIRST_DAY} to {LAST_DAY}")


def _month(field: str, month: str) -> None:
    if not _MONTH.fullmatch(month):
        raise invalid(field, month, 'is not a month from 2000 to 2099; write it like "2022-12"')


def _text(field: str, text: str, what: str) -> None:
    if not text.strip():
        raise missing(field, f"give {what}")
    if len(text) > MAX_TEXT:
        raise invalid(field, text, f"is too long; use at most {MAX_TEXT} characters")


def _end_after_start(start: dt.date, end: dt.date) -> None:
    if end <= start:
        raise invalid("end", end, f"is not after start, {start}; give the day after the last day of use")


def _contract(contract: Contract) -> None:
    if not dt.date(1900, 1, 1) <= contract.start <= LAST_DAY:
        raise invalid("start", contract.start, f"is out of range; give a date from 1900-01-01 to {LAST_DAY}")
    if contract.withdrawn:
        return
    _text("customer_id", contract.customer_id, "the customer's ID as a string")
    _text("plan", contract.plan, "a plan ID from `ryokin tariffs list`")
    if contract.reading_day is None:
        raise missing("reading_day", "give the scheduled reading day (検針日), 1 to 31")
    if not 1 <= contract.reading_day <= 31:
        raise invalid("reading_day", contract.reading_day, "is not a day of the month; use 1 to 31")
    if contract.end is not None:
        _end_after_start(contract.start, contract.end)
    _contract_size(contract)
    if contract.power_factor is not None:
        _within("power_factor", contract.power_factor, 10, 100, "percent (85, not 0.85)")
    if contract.other_contracts_kw is not None:
        _within("other_contracts_kw", contract.other_contracts_kw, 0, MAX_SIZE, "kW")
    if len(set(contract.discounts)) != len(contract.discounts):
        raise invalid("discounts", list(contract.discounts), "names a discount twice; name each once")


def _contract_size(contract: Contract) -> None:
    given = [way for way in ("amperes", "kva", "kw", "breaker", "equipment") if getattr(contract, way) is not None]
    if len(given) > 1:
        raise Refusal("invalid_value", f"{' and '.join(given)}: the size is given in {len(given)} ways; keep one")
    if contract.amperes is not None:
        _positive("amperes", Decimal(contract.amperes), MAX_SIZE, "A")
    if contract.kva is not None:
        _positive("kva", contract.kva, MAX_SIZE, "kVA")
    if contract.kw is not None:
        _positive("kw", contract.kw, MAX_SIZE, "kW")
    if contract.breaker is not None:
        _positive("breaker.amperes", Decimal(contract.breaker.amperes), MAX_SIZE, "A")
    if contract.equipment is not None:
        if not 1 <= len(contract.equipment) <= MAX_EQUIPMENT:
            raise invalid("equipment", len(contract.equipment), f"items are listed; list 1 to {MAX_EQUIPMENT}")
        for at, item in enumerate(contract.equipment):
            _positive(f"equipment[{at}].input", item.input, MAX_SIZE, "kVA or kW")


def _reading(reading: Reading) -> None:
    _day("start", reading.start)
    if reading.withdrawn:
        return
    if reading.end is None:
        raise missing("end", "give the closing reading day, which is not billed")
    if not 0 < (reading.end - reading.start).days <= MAX_PERIOD_DAYS:
        _end_after_start(reading.start, reading.end)
        raise invalid("end", reading.end, f"is over {MAX_PERIOD_DAYS} days after start; send a reading for each period")
    if reading.kwh is None:
        _registers(reading)
    elif (reading.previous_index, reading.current_index, reading.multiplier) != (None, None, None):
        raise invalid("kwh", reading.kwh, "is given beside an index or a multiplier; give kwh or the registers")
    else:
        _within("kwh", reading.kwh, 0, MAX_KWH, "kWh")
    if reading.summer_kwh is not None:
        _within("summer_kwh", reading.summer_kwh, 0, MAX_KWH, "kWh")
        # Half a kWh of slack: a feed may round the summer part up and leave the whole unrounded.
        if reading.summer_kwh > reading.usage() + Decimal("0.5"):
            raise invalid("summer_kwh", reading.summer_kwh, f"is above the period's {reading.usage()} kWh; correct one")
    if reading.bill_month is not None:
        _month("bill_month", reading.bill_month)


def _registers(reading: Reading) -> None:
    previous, current, digits = reading.previous_index, reading.current_index, reading.digits
    if previous is None or current is None:
        raise missing("kwh", "give kwh, or both previous_index and current_index")
    if digits is not None and not 1 <= digits <= 12:
        raise invalid("digits", digits, "is out of range; give the register's whole digits, 1 to 12")
    for field, index in (("previous_index", previous), ("current_index", current)):
        _within(field, index, 0, 10**12, "on the register")
        if digits is not None and index >= 10**digits:
            raise invalid(field, index, f"does not fit a register of {digits} digits; correct it or digits")
    if reading.multiplier is not None:
        _positive("multiplier", reading.multiplier, 10_000, "times")
    if current < previous and digits is None:
        raise Refusal(
            "register_backwards",
            f"current_index: {shown(current)} is below previous_index, {shown(previous)}; "
            "correct it, or give digits if the register rolled over",
        )
    if reading.usage() > MAX_KWH:
        raise Refusal(
            "out_of_range",
            f"current_index: {shown(current)} makes {shown(reading.usage())} kWh, over the limit of {MAX_KWH:,}; "
            "check both indexes and the multiplier",
        )


def _half_hours(event: HalfHours) -> HalfHours:
    _day("start", event.start.date())
    start = event.start.replace(tzinfo=JST) if event.start.tzinfo is None else event.start.astimezone(JST)
    if start.minute % 30 or start.second or start.microsecond:
        raise invalid("start", event.start.isoformat(), "is off the half-hour; start at :00 or :30, Japan time")
    if not 1 <= len(event.kwh) <= MAX_HALF_HOURS:
        code = "too_large" if event.kwh else "invalid_value"
        raise Refusal(code, f"kwh: has {len(event.kwh):,} values; send 1 to {MAX_HALF_HOURS:,} (62 days) an event")
    for at, value in enumerate(() if event.withdrawn else event.kwh):
        try:
            micros_of(str(value))
        except Refusal as refusal:
            raise Refusal(refusal.code, refusal.message.replace("kwh", f"kwh[{at}]", 1)) from None
    return replace(event, start=start)


def _spot_prices(event: SpotPrices) -> None:
    _day("date", event.date)
    if event.withdrawn:
        return
    if len(event.prices) != 48:
        raise invalid("prices", len(event.prices), "values are given; give 48, with null where JEPX has none")
    for at, price in enumerate(event.prices):
        if price is not None:
            _within(f"prices[{at}]", price, 0, MAX_SPOT_PRICE, "yen a kWh")


def _spot_average(event: SpotAverage) -> None:
    _month("month", event.month)
    if not event.withdrawn:
        _within("yen_per_kwh", event.yen_per_kwh, 0, MAX_SPOT_PRICE, "yen a kWh")


def _fuel_prices(event: FuelPrices) -> None:
    _month("first_month", event.first_month)
    if not event.withdrawn:
        for fuel, (low, high) in FUEL_PRICE_RANGES.items():
            _within(fuel, getattr(event, fuel), low, high, "yen a kilolitre" if fuel == "crude" else "yen a tonne")


def _fuel_unit_price(event: FuelUnitPrice) -> None:
    _text("formula", event.formula, "the name of a fuel formula in the catalog")
    _month("bill_month", event.bill_month)
    if not event.withdrawn:
        _within("yen_per_kwh", event.yen_per_kwh, -MAX_FUEL_UNIT, MAX_FUEL_UNIT, "yen a kWh")
        if event.first_block_yen is not None:
            _within("first_block_yen", event.first_block_yen, -20 * MAX_FUEL_UNIT, 20 * MAX_FUEL_UNIT, "yen")


_CHECKS: dict[type, Callable[[Any], Any]] = {
    Contract: _contract,
    Reading: _reading,
    HalfHours: _half_hours,
    SpotPrices: _spot_prices,
    SpotAverage: _spot_average,
    FuelPrices: _fuel_prices,
    FuelUnitPrice: _fuel_unit_price,
}

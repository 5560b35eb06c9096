"""The events that feeds send.

A withdrawal needs only its identity, so fields that every other event must have still carry a default here.
`contracts_schema.checks` refuses an event that leaves one out.
"""

import datetime as dt
from decimal import Decimal
from typing import Any, Literal, TypeVar, get_args

from msgspec import Struct

SCHEMA_VERSION = 1
JST = dt.timezone(dt.timedelta(hours=9), "JST")

Area = Literal["hokkaido", "tohoku", "tokyo", "chubu", "hokuriku", "kansai", "chugoku", "shikoku", "kyushu"]
AREAS: tuple[Area, ...] = get_args(Area)
"""In the order of their supply point prefixes, 01 to 09."""

Wiring = Literal["single_phase_100", "single_phase_200", "single_phase_3_wire", "three_phase_200"]
EquipmentKind = Literal["capacitor", "no_capacitor", "heater"]
EndReason = Literal["cancelled", "force_majeure", "price_revision", "succession", "cooling_off"]
NO_FEE: tuple[EndReason, ...] = ("succession", "cooling_off")
"""名義変更 and クーリング・オフ, for which no plan has a cancellation fee."""


class Breaker(Struct, frozen=True, forbid_unknown_fields=True, gc=False):
    """A main breaker (契約主開閉器)."""

    amperes: int
    wiring: Wiring


class Equipment(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """One item of contracted equipment (契約負荷設備). `input` is in kVA or kW, as the plan is."""

    input: Decimal
    kind: EquipmentKind | None = None
    test_circuit: bool = False


class DatedOption(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """A discount, option or fee that a contract has from `start` until the day before `end`. Either may be open.

    With `months`, the contract has it only on the bills of those months, in every year.
    """

    id: str
    start: dt.date | None = None
    end: dt.date | None = None
    months: tuple[int, ...] | None = None

    def days(self) -> tuple[dt.date, dt.date]:
        return self.start or dt.date.min, self.end or dt.date.max


class Meter(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """One of a reading's meters, such as the old and the new at an exchange (計器取替): `kwh`, or its registers."""

    kwh: Decimal | None = None
    previous_index: Decimal | None = None
    current_index: Decimal | None = None
    multiplier: Decimal | None = None
    digits: int | None = None


class BillAsSeen(Struct, frozen=True, gc=False):
    """A bill as its reviewer saw it. `doubts` has a digest of the values that each check doubted, by the check's ID."""

    customer_id: str
    end: dt.date
    doubts: dict[str, str] = {}


class Input(
    Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True, tag_field="type", gc=False
):
    """What every input has. The highest revision of an identity holds, whatever the order of arrival."""

    revision: int = 0
    withdrawn: bool = False
    schema_version: int = SCHEMA_VERSION


class Contract(Input, frozen=True, tag="contract"):
    """A customer's terms at a supply point (電気需給契約). Identity: `supply_point`, `start`."""

    supply_point: str
    start: dt.date
    customer_id: str = ""
    plan: str = ""
    reading_day: int | None = None
    amperes: int | None = None
    kva: Decimal | None = None
    kw: Decimal | None = None
    breaker: Breaker | None = None
    equipment: tuple[Equipment, ...] | None = None
    power_factor: Decimal | None = None
    other_contracts_kw: Decimal | None = None
    end: dt.date | None = None
    end_reason: EndReason = "cancelled"
    billed_from: Literal["readings", "half_hours"] = "readings"
    discounts: tuple[str, ...] = ()
    bill_from: dt.date | None = None
    surcharge_reduction_percent: Decimal | None = None
    discount_kva: dict[str, Decimal] | None = None
    past_peaks_kw: dict[str, Decimal] | None = None
    devices: dict[str, int] | None = None
    prices: dict[str, Decimal] | None = None
    dated_options: tuple[DatedOption, ...] | None = None
    age_from: dt.date | None = None

    def discounts_ever(self) -> tuple[str, ...]:
        """The ID of each discount or option that the contract has on any day."""
        if not self.dated_options:
            return self.discounts
        return (*self.discounts, *sorted({option.id for option in self.dated_options}))


class Reading(Input, frozen=True, tag="reading"):
    """A period's confirmed usage (確定使用量). `end` is not billed. Identity: `supply_point`, `start`."""

    supply_point: str
    start: dt.date
    end: dt.date | None = None
    kwh: Decimal | None = None
    previous_index: Decimal | None = None
    current_index: Decimal | None = None
    multiplier: Decimal | None = None
    digits: int | None = None
    summer_kwh: Decimal | None = None
    bill_month: str | None = None
    meters: tuple[Meter, ...] | None = None
    band_kwh: dict[str, Decimal] | None = None
    estimated: bool = False

    def usage(self) -> Decimal:
        """The kWh used: as given, from the registers (指示数), or the sum of its meters or else of its bands."""
        if self.kwh is not None:
            return self.kwh
        if self.meters:
            return sum(map(usage_of, self.meters), Decimal(0))
        if self.band_kwh and self.current_index is None:
            return sum(self.band_kwh.values(), Decimal(0))
        return usage_of(self)


def usage_of(meter: Meter | Reading) -> Decimal:
    if meter.kwh is not None:
        return meter.kwh
    if meter.previous_index is None or meter.current_index is None:
        raise ValueError("this reading has neither kwh nor both indexes")
    advance = meter.current_index - meter.previous_index
    if advance < 0 and meter.digits is not None:
        advance += 10**meter.digits
    return advance if meter.multiplier is None else advance * meter.multiplier


class HalfHours(Input, frozen=True, tag="half_hours"):
    """Consecutive half-hours (30分値) from `start`; null is not measured. Identity: `supply_point`, each half-hour."""

    supply_point: str
    start: dt.datetime
    kwh: tuple[Decimal | None, ...]


class Approval(Input, frozen=True, tag="approval"):
    """Lets a bill past these checks while it has `kwh` and is `as_seen`. Identity: `supply_point`, `start`.

    `as_seen` is copied from the estimate's `basis`. Without it, this covers the bill as it first stands with those kWh.
    """

    supply_point: str
    start: dt.date
    checks: tuple[str, ...] = ()
    kwh: int | None = None
    by: str = ""
    note: str | None = None
    as_seen: BillAsSeen | None = None


class Adjustment(Input, frozen=True, tag="adjustment"):
    """A one-off credit (negative) or fee, on the bill whose period holds `date`. Identity: `supply_point`, `id`.

    With a `customer_id` it goes to that customer alone: on their last bill if `date` is after their supply, and as a
    charge of its own if their bill is closed.
    """

    supply_point: str
    id: str
    date: dt.date | None = None
    yen: int | None = None
    label: str = ""
    taxable: bool = True
    customer_id: str | None = None


class SpotPrices(Input, frozen=True, tag="spot_prices"):
    """A day's 48 JEPX area prices (エリアプライス) in yen a kWh. Identity: `area`, each half-hour."""

    area: Area
    date: dt.date
    prices: tuple[Decimal | None, ...] = ()
    confirmed: bool = False


class SpotAverage(Input, frozen=True, tag="spot_average"):
    """A month's mean area price, which wins over the mean of `spot_prices`. Identity: `area`, `month`."""

    area: Area
    month: str
    yen_per_kwh: Decimal | None = None
    confirmed: bool = False


class FuelPrices(Input, frozen=True, tag="fuel_prices"):
    """Three months' mean import prices (貿易統計): crude in yen a kl, LNG and coal a tonne. Identity: `first_month`."""

    first_month: str
    crude: Decimal | None = None
    lng: Decimal | None = None
    coal: Decimal | None = None
    confirmed: bool = False


class FuelUnitPrice(Input, frozen=True, tag="fuel_unit_price"):
    """A published unit price (燃料費調整単価), which wins over `fuel_prices`. Identity: `formula`, `bill_month`."""

    formula: str
    bill_month: str
    yen_per_kwh: Decimal | None = None
    first_block_yen: Decimal | None = None
    net_of_relief: bool = False
    confirmed: bool = False


ContractEvent = Contract | Approval | Adjustment
"""What goes on the `contracts` topic."""
SupplyEvent = Contract | Reading | HalfHours | Approval | Adjustment
PriceEvent = SpotPrices | SpotAverage | FuelPrices | FuelUnitPrice
InputEvent = SupplyEvent | PriceEvent

INPUT_TYPES: dict[str, type[InputEvent]] = {kind.__struct_config__.tag: kind for kind in get_args(InputEvent)}

IDENTITIES = {
    "contract": ("supply_point", "start"),
    "reading": ("supply_point", "start"),
    "half_hours": ("supply_point", "start", "kwh"),
    "approval": ("supply_point", "start"),
    "adjustment": ("supply_point", "id"),
    "spot_prices": ("area", "date"),
    "spot_average": ("area", "month"),
    "fuel_prices": ("first_month",),
    "fuel_unit_price": ("formula", "bill_month"),
}
"""The fields that say which fact an input is about. Of the `kwh` of half-hours, only the length does."""
_Event = TypeVar("_Event", bound=Input)


def fields_read(type_name: str) -> tuple[str, ...]:
    """Return the names of the fields that are read in a withdrawal of this type."""
    return *IDENTITIES[type_name], *Input.__struct_fields__


def without_ignored_fields(event: _Event) -> _Event:
    """Return a withdrawal with only its identity and its revision, and any other event as it is."""
    if not event.withdrawn:
        return event
    fields: dict[str, Any] = {name: getattr(event, name) for name in fields_read(str(event.__struct_config__.tag))}
    if isinstance(event, HalfHours):
        fields["kwh"] = (None,) * len(event.kwh)
    return type(event)(**fields)

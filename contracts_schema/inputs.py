"""The events that feeds send.

A withdrawal needs only its identity, so fields that every other event must have still carry a default here.
`contracts_schema.checks` refuses an event that leaves one out.
"""

import datetime as dt
from decimal import Decimal
from typing import Literal, get_args

from msgspec import Struct

SCHEMA_VERSION = 1
JST = dt.timezone(dt.timedelta(hours=9), "JST")

Area = Literal["hokkaido", "tohoku", "tokyo", "chubu", "hokuriku", "kansai", "chugoku", "shikoku", "kyushu"]
AREAS: tuple[Area, ...] = get_args(Area)
"""In the order of their supply point prefixes, 01 to 09."""

Wiring = Literal["single_phase_100", "single_phase_200", "single_phase_3_wire", "three_phase_200"]
EquipmentKind = Literal["capacitor", "no_capacitor", "heater"]
EndReason = Literal["cancelled", "force_majeure", "price_revision"]


class Breaker(Struct, frozen=True, forbid_unknown_fields=True, gc=False):
    """A main breaker (契約主開閉器)."""

    amperes: int
    wiring: Wiring


class Equipment(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """One item of contracted equipment (契約負荷設備). `input` is in kVA or kW, as the plan is."""

    input: Decimal
    kind: EquipmentKind | None = None
    test_circuit: bool = False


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

    def usage(self) -> Decimal:
        """The kWh used, as given or from the registers (指示数)."""
        if self.kwh is not None:
            return self.kwh
        if self.previous_index is None or self.current_index is None:
            raise ValueError("this reading has neither kwh nor both indexes")
        advance = self.current_index - self.previous_index
        if advance < 0 and self.digits is not None:
            advance += 10**self.digits
        return advance if self.multiplier is None else advance * self.multiplier


class HalfHours(Input, frozen=True, tag="half_hours"):
    """Consecutive half-hours (30分値) from `start`; null is not measured. Identity: `supply_point`, each half-hour."""

    supply_point: str
    start: dt.datetime
    kwh: tuple[Decimal | None, ...]


class SpotPrices(Input, frozen=True, tag="spot_prices"):
    """A day's 48 JEPX area prices (エリアプライス) in yen a kWh. Identity: `area`, each half-hour."""

    area: Area
    date: dt.date
    prices: tuple[Decimal | None, ...] = ()


class SpotAverage(Input, frozen=True, tag="spot_average"):
    """A month's mean area price, which wins over the mean of `spot_prices`. Identity: `area`, `month`."""

    area: Area
    month: str
    yen_per_kwh: Decimal | None = None


class FuelPrices(Input, frozen=True, tag="fuel_prices"):
    """Three months' mean import prices (貿易統計): crude in yen a kl, LNG and coal a tonne. Identity: `first_month`."""

    first_month: str
    crude: Decimal | None = None
    lng: Decimal | None = None
    coal: Decimal | None = None


class FuelUnitPrice(Input, frozen=True, tag="fuel_unit_price"):
    """A published unit price (燃料費調整単価), which wins over `fuel_prices`. Identity: `formula`, `bill_month`."""

    formula: str
    bill_month: str
    yen_per_kwh: Decimal | None = None
    first_block_yen: Decimal | None = None
    net_of_relief: bool = False


SupplyEvent = Contract | Reading | HalfHours
PriceEvent = SpotPrices | SpotAverage | FuelPrices | FuelUnitPrice
InputEvent = SupplyEvent | PriceEvent

INPUT_TYPES: dict[str, type[InputEvent]] = {kind.__struct_config__.tag: kind for kind in get_args(InputEvent)}

"""Contracts (電気需給契約), one a row."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

from contracts_schema import Breaker, Contract, Equipment, Refusal
from contracts_schema.inputs import EquipmentKind, Wiring
from worker.files.cells.dates import read_date
from worker.files.cells.identifiers import Plans, read_id
from worker.files.cells.numbers import Unreadable, whole
from worker.files.cells.words import Choices, key, read_items, read_list
from worker.files.entry import Item
from worker.files.tables.layout import ANY, POINT, Field, Layout
from worker.files.tables.periods import UNSURE_END, Periods
from worker.files.tables.records import Fields, Readers, numbers, read_records
from worker.files.tables.table import Table

_SIZE_BY_UNIT = {"a": "amperes", "アンペア": "amperes", "kva": "kva", "kw": "kw"}
_WIRING = Choices[Wiring](
    {
        "single_phase_100": "単相2線式100V 単相100V",
        "single_phase_200": "単相2線式200V 単相200V",
        "single_phase_3_wire": "単相3線式 単相3線 単3 単相3線式100/200V",
        "three_phase_200": "三相3線式 三相3線式200V 三相200V 3相3線式 三相",
    }
)
_EQUIPMENT = Choices[EquipmentKind](
    {"capacitor": "コンデンサあり", "no_capacitor": "コンデンサなし", "heater": "電熱器"}
)
_END_REASON = Choices(
    {
        "cancelled": "canceled 解約",
        "force_majeure": "不可抗力",
        "price_revision": "料金改定",
        "succession": "名義変更 承継",
        "cooling_off": "クーリングオフ",
    }
)
_BILLED_FROM = Choices({"readings": "reading 検針 確定使用量", "half_hours": "30分値"})


def _read(table: Table) -> Iterator[Item]:
    periods, plans = Periods(table), Plans(table.options.plan_names)
    readers: Readers = {
        "customer_id": read_id,
        "reading_day": partial(_reading_day, table),
        "equipment": partial(_equipment, table),
        **numbers(table, "power_factor", "other_contracts_kw", "surcharge_reduction_percent"),
        "end_reason": _END_REASON,
        "billed_from": _BILLED_FROM,
        "discounts": read_list,
        "bill_from": partial(read_date, style=table.dates),
    }

    def more(cells: list[str]) -> Fields:
        start, end = periods.of(cells)
        if "plan" in table.columns:
            plan = table.get(cells, "plan", partial(plans.find, kind=table.get(cells, "plan_kind", str) or ""))
        else:
            plan = table.get(cells, "plan_kind", plans.find)
        return {"start": start, "end": end, "plan": plan, **_sizes(table, cells), "breaker": _breaker(table, cells)}

    return read_records(table, Contract, readers, more)


def _reading_day(table: Table, text: str) -> int:
    if key(text) in ("末日", "月末", "毎月末日", "last"):
        return 31
    try:
        return whole(table.number(text.removeprefix("毎月"), ("日",)))
    except Unreadable:
        raise Unreadable("is not a day of the month; use 1 to 31") from None


def _sizes(table: Table, cells: list[str]) -> dict[str, Decimal | int]:
    """Ledgers often have one 契約容量 for 30A, 8kVA and 5kW alike, so a unit in the cell wins over the header."""
    sizes: dict[str, Decimal | int] = {}
    for field in ("amperes", "kva", "kw", "size"):
        size = table.get(cells, field, partial(_size, table, field)) if field in table.columns else None
        # Exports fill the columns that do not apply with 0.
        if size and size[1] and sizes.setdefault(*size) != size[1]:
            raise Refusal("invalid_value", f"{table.columns[field]}: gives a second size in {size[0]}; keep one")
    return sizes


def _size(table: Table, field: str, text: str) -> tuple[str, Decimal | int]:
    value, unit = table.quantity(text)
    unit = unit or table.columns[field].unit
    way = _SIZE_BY_UNIT.get(unit) if unit else field
    if way is None or way == "size":
        raise Unreadable("is not a size with a known unit; write it like 30A, 8kVA or 5kW")
    return way, whole(value) if way == "amperes" else value


def _breaker(table: Table, cells: list[str]) -> Breaker | None:
    amperes = table.get(cells, "breaker_amperes", lambda text: whole(table.number(text, ("a",))))
    if not amperes:
        return None
    wiring = table.get(cells, "breaker_wiring", _WIRING)
    if wiring is None:
        raise Refusal(
            "missing_field",
            f"{table.columns['breaker_amperes']}: {amperes} has no wiring; give breaker_wiring (電気方式)",
        )
    return Breaker(amperes, wiring)


def _equipment(table: Table, text: str) -> tuple[Equipment, ...]:
    """Items like `3.7 capacitor; 2 heater test_circuit`."""
    items = []
    for item in read_items(text):
        size, *words = item.split()
        kinds = [word for word in words if key(word) not in ("testcircuit", "試験用回路")]
        if len(kinds) > 1:
            raise Unreadable("is not a list of equipment; write it like 3.7 capacitor; 2 heater")
        kind = _EQUIPMENT(kinds[0]) if kinds else None
        items.append(Equipment(table.number(size, ("kw", "kva")), kind, test_circuit=len(kinds) < len(words)))
    return tuple(items)


CONTRACTS = Layout(
    "contracts",
    {
        **POINT,
        "customer_id": Field(
            "customer? customer_number customer_no お客さま番号 お客様番号 お客さまID お客様ID 顧客番号 顧客ID "
            "顧客コード 需要家番号 需要家ID 需要家コード 契約番号?"
        ),
        "plan": Field(
            "plan_id plan_name? tariff プラン プランID プラン名? 料金プラン 契約プラン 料金メニュー メニュー"
        ),
        "plan_kind": Field("契約種別"),
        "start": Field("start_date from 開始日 開始 開始年月日 契約開始日 供給開始日 需給開始日 適用開始日 使用開始日"),
        "reading_day": Field("meter_reading_day 検針日 基本検針日 検針基準日 基準検針日 定例検針日"),
        "amperes": Field("amps ampere amperage 契約電流 契約アンペア アンペア アンペア数", tuple(_SIZE_BY_UNIT)),
        "kva": Field("契約容量", tuple(_SIZE_BY_UNIT)),
        "kw": Field("契約電力", tuple(_SIZE_BY_UNIT)),
        "size": Field("contract_size capacity", tuple(_SIZE_BY_UNIT)),
        "breaker_amperes": Field("breaker 主開閉器 契約主開閉器 主開閉器定格電流", ("a",)),
        "breaker_wiring": Field("wiring 電気方式 供給方式 配線方式"),
        "equipment": Field("契約負荷設備 負荷設備"),
        "power_factor": Field("力率", ("%",)),
        "other_contracts_kw": Field("他契約電力", ("kw",)),
        "end": Field(""),
        "last_day": Field("最終日 最終供給日 最終使用日"),
        "end_date": Field(f"{UNSURE_END} 契約終了日 供給終了日 需給終了日 適用終了日 使用終了日 解約日 廃止日"),
        "end_reason": Field("終了理由 解約理由"),
        "billed_from": Field("算定方法"),
        "discounts": Field("discount 割引"),
        "bill_from": Field("計算開始日", is_lenient=True),
        "surcharge_reduction_percent": Field("賦課金減免率 賦課金減免", ("%",), is_lenient=True),
        **ANY,
    },
    ("start", "plan plan_kind", "customer_id", "reading_day"),
    _read,
    template=(
        "supply_point=供給地点特定番号 customer_id=お客さま番号 plan=プラン start=供給開始日 reading_day=検針日 "
        "amperes=契約電流(A) kva=契約容量(kVA) kw=契約電力(kW) power_factor=力率(%) last_day=最終供給日 "
        "end_reason=終了理由 bill_from=計算開始日 surcharge_reduction_percent=賦課金減免率(%)"
    ),
)

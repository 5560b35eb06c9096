"""Contracts (電気需給契約), one a row."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

from contracts_schema import Breaker, Contract, Equipment, Refusal
from contracts_schema.inputs import EquipmentKind, Wiring
from contracts_schema.wording import Message, shown
from worker.files.cells.dates import read_date
from worker.files.cells.identifiers import PlanFinder, read_id
from worker.files.cells.months import read_bill_month
from worker.files.cells.numbers import Unreadable, whole
from worker.files.cells.own_terms import read_dated_options, read_prices
from worker.files.cells.words import Choices, key, read_items, read_list
from worker.files.entry import Item
from worker.files.tables.layout import ANY, EITHER_POINT, Heading, Layout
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


def read_contracts(table: Table) -> Iterator[Item]:
    periods, plans = Periods(table), PlanFinder(table.options.plan_names)
    readers: Readers = {
        "customer_id": read_id,
        "reading_day": partial(_reading_day, table),
        "equipment": partial(_equipment, table),
        **numbers(table, "power_factor", "other_contracts_kw", "surcharge_reduction_percent"),
        "end_reason": _END_REASON,
        "billed_from": _BILLED_FROM,
        "discounts": read_list,
        "bill_from": partial(read_date, style=table.dates),
        "devices": partial(_devices, table),
        "prices": partial(read_prices, number=table.number),
        "dated_options": partial(read_dated_options, style=table.dates),
        "age_from": partial(read_date, style=table.dates),
        "past_peaks_kw": partial(_past_peaks, table),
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
        raise Unreadable(Message("value.not_a_day_of_the_month")) from None


def _sizes(table: Table, cells: list[str]) -> dict[str, Decimal | int]:
    """Read the size. A cell's own unit wins, since customer lists often put 30A, 8kVA and 5kW under one 契約容量."""
    sizes: dict[str, Decimal | int] = {}
    for field in ("amperes", "kva", "kw", "size"):
        size = table.get(cells, field, partial(_size, table, field)) if field in table.columns else None
        # Exports fill the columns that do not apply with 0.
        if size and size[1] and sizes.setdefault(*size) != size[1]:
            raise Refusal(
                "invalid_value", Message("table.second_size", column=table.columns[field].label, unit=size[0])
            )
    return sizes


def _size(table: Table, field: str, text: str) -> tuple[str, Decimal | int]:
    value, unit = table.quantity(text)
    unit = unit or table.columns[field].unit
    way = _SIZE_BY_UNIT.get(unit) if unit else field
    if way is None or way == "size":
        raise Unreadable(Message("cell.not_a_size"))
    return way, whole(value) if way == "amperes" else value


def _breaker(table: Table, cells: list[str]) -> Breaker | None:
    amperes = table.get(cells, "breaker_amperes", lambda text: whole(table.number(text, ("a",))))
    if not amperes:
        return None
    wiring = table.get(cells, "breaker_wiring", _WIRING)
    if wiring is None:
        raise Refusal(
            "missing_field",
            Message("table.no_wiring", column=table.columns["breaker_amperes"].label, value=shown(amperes)),
        )
    return Breaker(amperes, wiring)


def _equipment(table: Table, text: str) -> tuple[Equipment, ...]:
    """Read items like `3.7 capacitor; 2 heater test_circuit`."""
    items = []
    for item in read_items(text):
        size, *words = item.split()
        kinds = [word for word in words if key(word) not in ("testcircuit", "試験用回路")]
        if len(kinds) > 1:
            raise Unreadable(Message("cell.not_equipment"))
        kind = _EQUIPMENT(kinds[0]) if kinds else None
        items.append(Equipment(table.number(size, ("kw", "kva")), kind, test_circuit=len(kinds) < len(words)))
    return tuple(items)


def _devices(table: Table, text: str) -> dict[str, int]:
    """Read items like `lamp_20w=3; device_50va=1`."""
    counts: dict[str, int] = {}
    for item in read_items(text):
        name, equals, count = item.replace("×", "=").partition("=")
        if not equals or name.strip() in counts:
            raise Unreadable(Message("cell.not_devices"))
        counts[name.strip()] = whole(table.number(count.strip(), ("灯", "台", "個")))
    return counts


def _past_peaks(table: Table, text: str) -> dict[str, Decimal]:
    """Read items like `2022-10=5; 2022年11月=4.5kW`."""
    peaks: dict[str, Decimal] = {}
    for item in read_items(text):
        name, equals, kw = item.replace(":", "=").partition("=")
        if not equals or (month := read_bill_month(name.strip(), table.dates)) in peaks:
            raise Unreadable(Message("cell.not_past_peaks"))
        peaks[month] = table.number(kw.strip(), ("kw",))
    return peaks


CONTRACTS = Layout(
    "contracts",
    {
        **EITHER_POINT,
        "customer_id": Heading(
            "customer? customer_number customer_no お客さま番号 お客様番号 お客さまID お客様ID 顧客番号 顧客ID "
            "顧客コード 需要家番号 需要家ID 需要家コード 契約番号?"
        ),
        "plan": Heading(
            "plan_id plan_name? tariff プラン プランID プラン名? 料金プラン 契約プラン 料金メニュー メニュー"
        ),
        "plan_kind": Heading("契約種別"),
        "start": Heading(
            "start_date from 開始日 開始 開始年月日 契約開始日 供給開始日 需給開始日 適用開始日 使用開始日"
        ),
        "reading_day": Heading("meter_reading_day 検針日 基本検針日 検針基準日 基準検針日 定例検針日"),
        "amperes": Heading("amps ampere amperage 契約電流 契約アンペア アンペア アンペア数", tuple(_SIZE_BY_UNIT)),
        "kva": Heading("契約容量", tuple(_SIZE_BY_UNIT)),
        "kw": Heading("契約電力", tuple(_SIZE_BY_UNIT)),
        "size": Heading("contract_size capacity", tuple(_SIZE_BY_UNIT)),
        "breaker_amperes": Heading("breaker 主開閉器 契約主開閉器 主開閉器定格電流", ("a",)),
        "breaker_wiring": Heading("wiring 電気方式 供給方式 配線方式"),
        "equipment": Heading("契約負荷設備 負荷設備"),
        "devices": Heading("灯数 契約灯数 灯数機器数", is_lenient=True),
        "power_factor": Heading("力率", ("%",)),
        "other_contracts_kw": Heading("他契約電力", ("kw",)),
        "end": Heading(""),
        "last_day": Heading("最終日 最終供給日 最終使用日"),
        "end_date": Heading(f"{UNSURE_END} 契約終了日 供給終了日 需給終了日 適用終了日 使用終了日 解約日 廃止日"),
        "end_reason": Heading("終了理由 解約理由"),
        "billed_from": Heading("算定方法"),
        "discounts": Heading("discount 割引"),
        "bill_from": Heading("計算開始日", is_lenient=True),
        "prices": Heading("個別単価", has_near_names=True),
        "dated_options": Heading("期間付きオプション"),
        "age_from": Heading("継続起算日"),
        "past_peaks_kw": Heading("past_peaks 過去の最大需要電力 過去最大需要電力 最大需要電力履歴", ("kw",)),
        "surcharge_reduction_percent": Heading("賦課金減免率 賦課金減免", ("%",), is_lenient=True),
        **ANY,
    },
    ("start", "plan plan_kind", "customer_id", "reading_day"),
    template=(
        "supply_point=供給地点特定番号 customer_id=お客さま番号 plan=プラン start=供給開始日 reading_day=検針日 "
        "amperes=契約電流(A) kva=契約容量(kVA) kw=契約電力(kW) power_factor=力率(%) last_day=最終供給日 "
        "end_reason=終了理由 bill_from=計算開始日 surcharge_reduction_percent=賦課金減免率(%) "
        "past_peaks_kw=過去の最大需要電力"
    ),
)

"""A row of a contracts table as an event's fields."""

import re
import unicodedata
from decimal import Decimal
from functools import partial
from typing import Any

from contracts_schema import Breaker, Equipment, Refusal
from contracts_schema.inputs import EquipmentKind, Wiring
from worker.files.cells.numbers import Unreadable, whole
from worker.files.cells.words import Choices, Plans, key, read_customer, read_list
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


def contract_fields(table: Table, plans: Plans, cells: list[str]) -> dict[str, Any]:
    if "plan" in table.columns:
        plan = table.get(cells, "plan", partial(plans.find, kind=table.get(cells, "plan_kind", str) or ""))
    else:
        plan = table.get(cells, "plan_kind", plans.find)
    return {
        "customer_id": table.get(cells, "customer_id", read_customer),
        "plan": plan,
        "reading_day": table.get(cells, "reading_day", partial(_reading_day, table)),
        **_sizes(table, cells),
        "breaker": _breaker(table, cells),
        "equipment": table.get(cells, "equipment", partial(_equipment, table)),
        "power_factor": table.get(cells, "power_factor", partial(table.number, units=("%",))),
        "other_contracts_kw": table.get(cells, "other_contracts_kw", partial(table.number, units=("kw",))),
        "end_reason": table.get(cells, "end_reason", _END_REASON),
        "billed_from": table.get(cells, "billed_from", _BILLED_FROM),
        "discounts": table.get(cells, "discounts", read_list),
    }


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
    for item in re.split(r"[;、\n]", unicodedata.normalize("NFKC", text)):
        if not item.strip():
            continue
        size, *words = item.split()
        kinds = [word for word in words if key(word) not in ("testcircuit", "試験用回路")]
        if len(kinds) > 1:
            raise Unreadable("is not a list of equipment; write it like 3.7 capacitor; 2 heater")
        kind = _EQUIPMENT(kinds[0]) if kinds else None
        items.append(Equipment(table.number(size, ("kw", "kva")), kind, test_circuit=len(kinds) < len(words)))
    return tuple(items)

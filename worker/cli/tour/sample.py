"""The demo's events."""

import datetime as dt
from decimal import Decimal
from typing import Any

from contracts_schema import InputEvent, Reading, SpotPrices, from_fields

PROVENANCE = (
    "Published: the plans' prices, the surcharge, and the fuel import prices for July to September 2018 and October to "
    "December 2022. Made up: the customers, their readings, and the JEPX prices."
)

_MOTORS = [{"input": "3.7", "kind": "capacitor"}, {"input": "2.2", "kind": "capacitor"}]
_CUSTOMERS: list[tuple[str, dict[str, Any], str]] = [
    ("tokyo/houjinwari/lighting-b", {"amperes": 30}, "351.4"),
    ("tokyo/houjinwari/lighting-c", {"breaker": {"amperes": 60, "wiring": "single_phase_3_wire"}}, "820"),
    ("tokyo/houjinwari/power", {"equipment": _MOTORS}, "380"),
    ("tokyo/tt/lighting-b", {"amperes": 40}, "0"),
    ("tokyo/tt/lighting-c", {"kva": "8", "start": "2018-11-22"}, "290"),
    ("tokyo/tt/power", {"kw": "10", "power_factor": "80"}, "1500"),
    ("kansai/tokuwari/lighting-a", {}, "260"),
    ("kansai/tokuwari/lighting-b", {"kva": "6"}, "410"),
    ("tokyo/m/lighting-b", {"amperes": 30}, "351.4"),
    ("tokyo/m/lighting-c", {"kva": "10", "end": "2023-03-10"}, "640"),
    ("tokyo/m/power", {"kw": "5"}, "520"),
]
_LATE_CUSTOMERS: list[tuple[str, dict[str, Any], str]] = [
    ("tokyo/tt/lighting-b", {"amperes": 30}, "245"),
    ("tokyo/tt/lighting-b", {"amperes": 50}, "480"),
]
_ABSURD_NUMBER = len(_CUSTOMERS) + len(_LATE_CUSTOMERS) + 1
MISTYPED_SUPPLY_POINT = f"03{len(_CUSTOMERS) + 2:020}"
MISTYPED_CUSTOMER = f"C-{len(_CUSTOMERS) + 2}"
INVOICED_MONTH = "2018-12"
ISSUER = """\
name = "見本電力株式会社"
registration_number = "T7123456789012"
postal_code = "100-0001"
address = "東京都千代田区見本町1-2-3"
payment = "これは見本です。お支払いは不要です。"
"""


def addressees() -> str:
    """Return the table of customers' names as CSV. Every name and address is a specimen (見本)."""
    rows = [f"C-{n},株式会社見本商店 第{n}号店,150-0001,東京都渋谷区見本町{n}-1" for n in range(1, _ABSURD_NUMBER + 1)]
    return "\n".join(["お客さま番号,宛名,郵便番号,住所", *rows, ""])


def first_events() -> list[InputEvent]:
    """A customer on every plan, with all that their bills need but the last three weeks of JEPX prices."""
    fuel = [
        {"type": "fuel_prices", "first_month": "2018-07", "crude": "53505", "lng": "58849", "coal": "13457"},
        {"type": "fuel_prices", "first_month": "2022-10", "crude": "90114", "lng": "141672", "coal": "55946"},
    ]
    return [*map(from_fields, fuel), *_spot_days(range(1, 11)), *_customers(_CUSTOMERS, 1)]


def rest_of_the_month() -> list[InputEvent]:
    return _spot_days(range(11, 32))


def late_events() -> list[InputEvent]:
    return _customers(_LATE_CUSTOMERS, len(_CUSTOMERS) + 1)


def absurd_events() -> list[InputEvent]:
    contract, _ = _customers([("tokyo/tt/lighting-b", {"amperes": 30}, "0")], _ABSURD_NUMBER)
    return [contract, _register(0, 0)]


def read_again() -> list[InputEvent]:
    return [_register(12_645, 1)]


def _register(index: int, revision: int) -> InputEvent:
    start, end, registers = dt.date(2018, 11, 10), dt.date(2018, 12, 10), (Decimal(12_345), Decimal(index))
    return Reading(f"03{_ABSURD_NUMBER:020}", start, end, None, *registers, digits=5, revision=revision)


def _customers(rows: list[tuple[str, dict[str, Any], str]], first_number: int) -> list[InputEvent]:
    events = []
    for number, (plan, terms, kwh) in enumerate(rows, first_number):
        point = {"supply_point": f"{'06' if plan.startswith('kansai') else '03'}{number:020}"}
        since, start, end = "2018-04-10", "2018-11-10", "2018-12-10"
        if plan.startswith("tokyo/m/"):
            since, start, end = "2021-03-10", "2023-02-10", "2023-03-10"
        contract = {"customer_id": f"C-{number}", "plan": plan, "start": since, "reading_day": 10, **terms}
        events.append(from_fields({"type": "contract", **point, **contract}))
        events.append(
            from_fields({"type": "reading", **point, "start": terms.get("start", start), "end": end, "kwh": kwh})
        )
    return events


def _spot_days(days: range) -> list[InputEvent]:
    """Cheap at noon and dear in the evening, and rising through the month."""
    return [
        SpotPrices(
            "tokyo",
            dt.date(2023, 3, day),
            tuple(Decimal(1700 + 15 * day + 55 * abs(slot - 22)).scaleb(-2) for slot in range(48)),
        )
        for day in days
    ]

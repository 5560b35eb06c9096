"""Tables in which each row is one event: contracts, readings, and prices by the month."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any

from contracts_schema import (
    Adjustment,
    Approval,
    Contract,
    FuelPrices,
    FuelUnitPrice,
    InputEvent,
    Meter,
    Reading,
    Refusal,
    SpotAverage,
    check,
)
from contracts_schema.months import add_months
from contracts_schema.refusal import shown
from worker.files.cells.dates import read_date, read_month, split_range
from worker.files.cells.numbers import Unreadable, in_kwh, whole
from worker.files.cells.words import AREA, YES_OR_NO, Choices, Plans, key, read_customer, read_list
from worker.files.entry import Entry, Item
from worker.files.layouts.contracts import contract_fields
from worker.files.tables.layout import ENERGY_UNITS, FIELDS
from worker.files.tables.periods import Periods
from worker.files.tables.table import Table

_Fields = dict[str, Any]
_RowReader = Callable[[list[str]], _Fields]
_OTHER_COLUMNS = {
    "end": ("last_day", "period", "end_date", "closing_day"),
    "start": ("period",),
    "first_month": ("three_months",),
    "plan": ("plan_kind",),
}
_METER = re.compile(r"([^~〜→]+)[~〜→] ?([\d,.]+)(?: ?[x×*] ?([\d.]+))?(?: (\d\d?) ?(?:桁|digits))?")
_TAXABLE = Choices({True: "yes y 1 はい 有 あり ○ 〇 課税", False: "no n 0 いいえ 無 なし × 非課税 不課税 対象外"})


def read_records(table: Table) -> Iterator[Item]:
    kind, prepare = _KINDS[table.layout.kind]
    read = prepare(table)

    lenient = {field: partial(reader, table) for field, reader in _LENIENT.items() if field in table.columns}

    def checked(fields: _Fields, cells: list[str]) -> InputEvent:
        try:
            return check(kind(**{name: value for name, value in fields.items() if value is not None}))
        except Refusal as refusal:
            raise _in_its_column(refusal, table, cells) from None

    def take(row: int, cells: list[str]) -> Entry:
        fields = read(cells)
        fields |= {"withdrawn": bool(table.get(cells, "withdrawn", YES_OR_NO)), "revision": table.revision(cells)}
        event, faults = None, {}
        for field, reader in lenient.items():
            try:
                if value := table.get(cells, field, reader):
                    event = checked(fields | {field: value}, cells)
                    fields[field] = value
            except Refusal as refusal:
                faults[field] = refusal
        try:
            event = event or checked(fields, cells)
        except Refusal as refusal:
            # Where the usage is in a lenient column alone, that column's fault is the cause.
            raise next(iter(faults.values()), refusal) if refusal.code == "missing_field" else refusal from None
        for field, fault in faults.items():
            table.leave_out(field, row, fault)
        return Entry(event, table.sheet.file, row)

    return table.each_row(take)


def _in_its_column(refusal: Refusal, table: Table, cells: list[str]) -> Refusal:
    """The event's checks name a field; whoever has the sheet open needs the column."""
    field, _, rest = refusal.message.partition(": ")
    for name in (field.replace(".", "_"), *_OTHER_COLUMNS.get(field, ())):
        if column := table.columns.get(name):
            if refusal.code == "missing_field" and cells[column.at]:
                rest = rest.replace("missing", f"{shown(cells[column.at])} is no value", 1)
            return Refusal(refusal.code, f"{column}: {rest}" if name == field else f"{column}: {field}: {rest}")
    return refusal


def _contracts(table: Table) -> _RowReader:
    table.require_supply_point()
    periods, plans = Periods(table), Plans(table.options.plan_names)

    def read(cells: list[str]) -> _Fields:
        point = table.supply_point(cells)
        start, end = periods.of(cells)
        return {"supply_point": point, "start": start, "end": end, **contract_fields(table, plans, cells)}

    return read


def _readings(table: Table) -> _RowReader:
    table.require_supply_point()
    periods = Periods(table)
    periods.check_readings()
    readers: dict[str, Callable[[str], object]] = {
        "kwh": partial(_energy, table, "kwh"),
        "summer_kwh": partial(_energy, table, "summer_kwh"),
        **_numbers(table, "previous_index", "current_index", "multiplier"),
        "digits": lambda text: whole(table.number(text, ("桁",))),
        "bill_month": partial(read_month, style=table.dates),
    }
    present = {field: reader for field, reader in readers.items() if field in table.columns}

    def read(cells: list[str]) -> _Fields:
        point = table.supply_point(cells)
        start, end = periods.of(cells)
        fields = {field: table.get(cells, field, reader) for field, reader in present.items()}
        if fields.get("kwh") is not None and "current_index" in fields:
            _drop_registers(table, fields)
        return {"supply_point": point, "start": start, "end": end, **fields}

    return read


def _energy(table: Table, field: str, text: str) -> Decimal:
    value, unit = table.quantity(text)
    if unit and unit not in ENERGY_UNITS:
        raise Unreadable("is not in kWh or Wh; write it like 351.4")
    unit = unit or table.columns[field].unit or " and ".join(sorted(table.titled_units)) or "kwh"
    if unit not in ENERGY_UNITS:
        raise Unreadable(f"is under a title that speaks of {unit}; put (kWh) or (Wh) in the header")
    return in_kwh(value, unit)


def _items(text: str) -> list[str]:
    return [item.strip() for item in re.split(r"[;、\n]", unicodedata.normalize("NFKC", text)) if item.strip()]


def _meters(table: Table, text: str) -> tuple[Meter, ...]:
    """Items like `150`, `1200～1350` or `9990～15 x10 4桁`. One alone may be a count of meters, or a meter's ID."""
    meters = []
    try:
        for item in _items(text):
            if found := _METER.fullmatch(item):
                previous, current, multiplier = (table.number(part) if part else None for part in found.groups()[:3])
                meters.append(Meter(None, previous, current, multiplier, int(found[4]) if found[4] else None))
            else:
                meters.append(Meter(table.number(item, ("kwh",))))
    except Unreadable:
        meters = []
    if len(meters) < 2:
        raise Unreadable("is not two or more meters; write their kWh or registers like 150; 201 or 1200～1350; 0～201")
    return tuple(meters)


def _bands(table: Table, text: str) -> dict[str, Decimal]:
    pairs = [re.fullmatch(r"(.+?) ?[=: ] ?([\d,.]+ ?(?:kwh)?)", item, re.I) for item in _items(text)]
    bands = {pair[1]: table.number(pair[2], ("kwh",)) for pair in pairs if pair}
    if not bands or len(bands) < len(pairs):
        raise Unreadable("is not each band once with its kWh; write it like 昼間=200; 夜間=151")
    return bands


def _drop_registers(table: Table, fields: _Fields) -> None:
    """A statement prints the registers and the usage. An event takes one of them, so they must agree."""
    previous, current, multiplier, digits = (
        fields.pop(name, None) for name in ("previous_index", "current_index", "multiplier", "digits")
    )
    if previous is None or current is None:
        return
    advance = current - previous
    if advance < 0:
        advance += 10 ** (digits if digits and 0 < digits <= 12 else previous.adjusted() + 1 if previous >= 1 else 0)
    usage = advance * (multiplier or 1)
    if abs(usage - fields["kwh"]) >= 1:  # The printed usage may be rounded.
        raise Refusal(
            "invalid_value",
            f"{table.columns['kwh']}: {shown(fields['kwh'])} differs from the registers' {shown(usage)} kWh; "
            "correct one, or empty the registers if the meter was changed",
        )


def _numbers(table: Table, *fields: str) -> dict[str, Callable[[str], Decimal]]:
    return {field: partial(table.number, units=FIELDS[table.layout.kind][field].units or ()) for field in fields}


def _fuel_prices(table: Table) -> _RowReader:
    prices = _numbers(table, "crude", "lng", "coal")

    def read(cells: list[str]) -> _Fields:
        if "first_month" in table.columns:
            first_month = table.need(cells, "first_month", partial(read_month, style=table.dates))
        else:
            first_month = table.need(cells, "three_months", partial(_first_of_three_months, table))
        return {"first_month": first_month, **{fuel: table.get(cells, fuel, price) for fuel, price in prices.items()}}

    return read


def _first_of_three_months(table: Table, text: str) -> str:
    first, last = split_range(text)
    month = read_month(first, table.dates)
    third = add_months(month, 2)
    short = re.fullmatch(r"([0-9]{1,2})月?", last)
    if int(short[1]) != int(third[5:]) if short else read_month(last, table.dates) != third:
        raise Unreadable("is not three months; write it like 2022年7月～9月")
    return month


def _fuel_unit_prices(table: Table) -> _RowReader:
    prices = _numbers(table, "yen_per_kwh", "first_block_yen")
    return lambda cells: {
        "formula": table.need(cells, "formula", lambda text: AREA.get(text) or text),
        "bill_month": table.need(cells, "bill_month", partial(read_month, style=table.dates)),
        "net_of_relief": table.get(cells, "net_of_relief", YES_OR_NO),
        **{field: table.get(cells, field, price) for field, price in prices.items()},
    }


def _spot_averages(table: Table) -> _RowReader:
    price = _numbers(table, "yen_per_kwh")["yen_per_kwh"]
    return lambda cells: {
        "area": table.need(cells, "area", AREA),
        "month": table.need(cells, "month", partial(read_month, style=table.dates)),
        "yen_per_kwh": table.get(cells, "yen_per_kwh", price),
    }


def _approvals(table: Table) -> _RowReader:
    table.require_supply_point()
    return lambda cells: {
        "supply_point": table.supply_point(cells),
        "start": table.need(cells, "start", partial(read_date, style=table.dates)),
        "checks": table.get(cells, "checks", read_list),
        "kwh": table.get(cells, "kwh", lambda text: whole(table.number(text, ("kwh",)))),
        "by": table.get(cells, "by", str),
        "note": table.get(cells, "note", str),
    }


def _adjustments(table: Table) -> _RowReader:
    table.require_supply_point()
    taxable = table.columns.get("taxable")
    return lambda cells: {
        "supply_point": table.supply_point(cells),
        "id": table.need(cells, "id", read_customer),
        "date": table.get(cells, "date", partial(read_date, style=table.dates)),
        "yen": table.get(cells, "yen", lambda text: whole(table.number(text, ("円",)))),
        "label": table.get(cells, "label", str),
        # Elsewhere なし is no value, which here would mean taxable.
        "taxable": table.cell(cells, taxable, _TAXABLE) if taxable and cells[taxable.at] else None,
    }


_LENIENT: dict[str, Callable[[Table, str], object]] = {
    "bill_from": lambda table, text: read_date(text, table.dates),
    "surcharge_reduction_percent": lambda table, text: table.number(text, ("%",)),
    "meters": _meters,
    "band_kwh": _bands,
    "estimated": lambda _, text: key(text) == "推定" or YES_OR_NO(text),
    "confirmed": lambda _, text: YES_OR_NO(text),
}
_KINDS: dict[str, tuple[type[InputEvent], Callable[[Table], _RowReader]]] = {
    "contracts": (Contract, _contracts),
    "readings": (Reading, _readings),
    "fuel-prices": (FuelPrices, _fuel_prices),
    "fuel-unit-prices": (FuelUnitPrice, _fuel_unit_prices),
    "spot-averages": (SpotAverage, _spot_averages),
    "approvals": (Approval, _approvals),
    "adjustments": (Adjustment, _adjustments),
}

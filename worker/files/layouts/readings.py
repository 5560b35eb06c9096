"""Readings (検針), one a row, or with a row for each meter at an exchange (計器取替)."""

import re
from collections.abc import Iterator
from decimal import Decimal
from functools import partial

from msgspec.structs import replace

from contracts_schema import Meter, Reading, Refusal, check
from contracts_schema.readings import MAX_PARTS
from contracts_schema.wording import Message, shown
from worker.files.cells.months import read_bill_month
from worker.files.cells.numbers import Unreadable, in_kwh, whole
from worker.files.cells.words import YES_OR_NO, key, read_items
from worker.files.entry import Item
from worker.files.tables.layout import ANY, ENERGY_UNITS, METER_NAMES, POINT, Heading, Layout
from worker.files.tables.periods import UNSURE_END, Periods
from worker.files.tables.records import Fields, Readers, numbers, read_records
from worker.files.tables.table import Table
from worker.files.tables.twins import Meters, Twin
from worker.files.tables.usage import USAGE, watch_rows, watch_usage

_METER = re.compile(r"([^~〜→]+)[~〜→] ?([\d,.]+)(?: ?[x×*] ?([\d.]+))?(?: (\d\d?) ?(?:桁|digits))?")
_REGISTERS = ("previous_index", "current_index", "multiplier", "digits")


def read_readings(table: Table) -> Iterator[Item]:
    if not watch_rows(table):
        return iter(())
    periods = Periods(table)
    usage: Readers = {
        "kwh": partial(_energy, table, "kwh"),
        **numbers(table, "previous_index", "current_index", "multiplier"),
        "digits": lambda text: whole(table.number(text, ("桁",))),
    }
    readers: Readers = {
        "summer_kwh": partial(_energy, table, "summer_kwh"),
        "bill_month": partial(read_bill_month, style=table.dates),
        "meters": partial(_meters, table),
        "band_kwh": partial(_bands, table),
        "estimated": lambda text: key(text) == "推定" or YES_OR_NO(text),
    }

    def more(cells: list[str]) -> Fields:
        start, end = periods.of(cells)
        fields = {field: table.get(cells, field, reader) for field, reader in usage.items() if field in table.columns}
        if fields.get("kwh") is not None and "current_index" in fields:
            _drop_registers(table, fields)
        return {"start": start, "end": end, **fields}

    meters = Meters(periods.start_of, partial(_add_up, table)) if "meter" in table.columns else None
    rows = read_records(table, Reading, readers, more, meters)
    periods.check_readings()
    watch_usage(table)
    return rows


def _add_up(table: Table, twins: list[Twin]) -> Reading:
    """Return one reading of the rows' meters, in the order of their IDs. Raises `Refusal` where the rows disagree."""
    rows = [twin.row for twin in twins[:MAX_PARTS]]
    by_meter = {twin.meter: twin.event for twin in twins if isinstance(twin.event, Reading)}
    if "" in by_meter or any(twin.event != by_meter[twin.meter] for twin in twins):
        raise Refusal("ambiguous", Message("table.meter_unclear", rows=rows))
    parts = [by_meter[meter] for meter in sorted(by_meter)]
    months = {part.bill_month for part in parts if part.bill_month}
    for name, values in (
        ("end", {part.end for part in parts}),
        ("withdrawn", {part.withdrawn for part in parts}),
        ("bill_month", months),
        ("summer_kwh", {part.summer_kwh is None for part in parts}),
        ("band_kwh", {part.band_kwh is None for part in parts}),
    ):
        if len(values) > 1:
            raise Refusal("ambiguous", Message("table.meters_differ", rows=rows, name=name))
    first = parts[0]
    bands: dict[str, Decimal] = {}
    for part in parts:
        for band, kwh in (part.band_kwh or {}).items():
            bands[band] = bands.get(band, 0) + kwh
    whole_reading = replace(
        first,
        **dict.fromkeys(Meter.__struct_fields__),
        meters=tuple(meter for part in parts for meter in part.meters or (_meter_of(part),)),
        summer_kwh=None if first.summer_kwh is None else sum(part.summer_kwh or 0 for part in parts),
        band_kwh=bands or None,
        bill_month=min(months, default=None),
        estimated=any(part.estimated for part in parts),
    )
    table.note_once(f"rows that differ in {table.columns['meter']} are added up as the meters of one reading")
    return check(whole_reading)


def _meter_of(reading: Reading) -> Meter:
    if reading.current_index is None:
        return Meter(reading.usage())
    return Meter(None, reading.previous_index, reading.current_index, reading.multiplier, reading.digits)


def _energy(table: Table, field: str, text: str) -> Decimal:
    value, unit = table.quantity(text)
    if unit and unit not in ENERGY_UNITS:
        raise Unreadable(Message("cell.reading_not_energy"))
    unit = unit or table.columns[field].unit
    units = [unit] if unit else sorted(table.title.units) or ["kwh"]
    if len(units) > 1 or units[0] not in ENERGY_UNITS:
        raise Unreadable(Message("cell.other_unit_in_title", units=units))
    return in_kwh(value, units[0])


def _meters(table: Table, text: str) -> tuple[Meter, ...]:
    """Read items like `150`, `1200～1350` or `9990～15 x10 4桁`. A lone item may be a count or an ID."""
    meters = []
    try:
        for item in read_items(text):
            if found := _METER.fullmatch(item):
                previous, current, multiplier = (table.number(part) if part else None for part in found.groups()[:3])
                meters.append(Meter(None, previous, current, multiplier, int(found[4]) if found[4] else None))
            else:
                meters.append(Meter(table.number(item, ("kwh",))))
    except Unreadable:
        meters = []
    if len(meters) < 2:
        raise Unreadable(Message("cell.not_meters"))
    return tuple(meters)


def _bands(table: Table, text: str) -> dict[str, Decimal]:
    pairs = [re.fullmatch(r"(.+?) ?[=: ] ?([\d,.]+ ?(?:kwh)?)", item, re.I) for item in read_items(text)]
    bands = {pair[1]: table.number(pair[2], ("kwh",)) for pair in pairs if pair}
    if not bands or len(bands) < len(pairs):
        raise Unreadable(Message("cell.not_bands"))
    return bands


def _drop_registers(table: Table, fields: Fields) -> None:
    """Keep only the usage of a row that also has the registers, after checking that the two agree."""
    previous, current, multiplier, digits = (fields.pop(name, None) for name in _REGISTERS)
    if previous is None or current is None:
        return
    advance = current - previous
    if advance < 0:
        advance += 10 ** (digits if digits and 0 < digits <= 12 else previous.adjusted() + 1 if previous >= 1 else 0)
    usage = advance * (multiplier or 1)
    if abs(usage - fields["kwh"]) >= 1:  # The printed usage may be rounded.
        raise Refusal(
            "invalid_value",
            Message(
                "table.registers_differ",
                column=table.columns["kwh"].label,
                value=shown(fields["kwh"]),
                kwh=shown(usage),
            ),
        )


READINGS = Layout(
    "readings",
    {
        **POINT,
        "start": Heading(
            "start_date from period_start previous_reading_date? 開始日 開始 開始年月日 前回検針日? 使用開始日 "
            "期間開始 使用期間開始 使用期間開始日 使用期間自 算定期間開始日"
        ),
        "end": Heading(""),
        "closing_day": Heading("reading_date current_reading_date 今回検針日 検針日?"),
        "last_day": Heading("最終日 最終使用日 使用期間至 使用期間終了 使用期間終了日"),
        "end_date": Heading(f"{UNSURE_END} period_end 使用終了日 期間終了 算定期間終了日"),
        "period": Heading("使用期間 ご使用期間"),
        "kwh": USAGE,
        "previous_index": Heading("previous_reading 前回指示数 前月指示数 前回指針", ("kwh",)),
        "current_index": Heading("current_reading 今回指示数 当月指示数 今回指針", ("kwh",)),
        "multiplier": Heading("乗率 倍率 計器乗率", ("倍",)),
        "digits": Heading("桁数 計器桁数", ("桁",)),
        "summer_kwh": Heading("夏季使用電力量 夏季使用量 夏季電力量 使用電力量夏季", ENERGY_UNITS),
        "bill_month": Heading("billing_month 請求月 請求年月 料金月 月分"),
        "estimated": Heading("推定検針 推定", is_lenient=True),
        "meters": Heading("計器別使用量 計器取替", ("kwh",), is_lenient=True),
        "meter": Heading(f"{METER_NAMES} meter_no? 計器No? 計量器番号? メーター番号? メーターID?", is_lenient=True),
        "band_kwh": Heading("時間帯別使用量 時間帯別使用電力量", ("kwh",), is_lenient=True),
        **ANY,
    },
    ("start period", "end closing_day last_day end_date period", "kwh current_index meters band_kwh"),
    template=(
        "supply_point=供給地点特定番号 start=前回検針日 end=今回検針日 kwh=使用電力量(kWh) "
        "estimated=推定検針 meters=計器別使用量 band_kwh=時間帯別使用量"
    ),
)

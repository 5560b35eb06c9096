"""Readings (検針), one a row."""

import re
from collections.abc import Iterator
from decimal import Decimal
from functools import partial

from contracts_schema import Meter, Reading, Refusal
from contracts_schema.refusal import shown
from worker.files.cells.months import read_month
from worker.files.cells.numbers import Unreadable, in_kwh, whole
from worker.files.cells.words import YES_OR_NO, key, read_items
from worker.files.entry import Item
from worker.files.tables.layout import ANY, ENERGY_UNITS, POINT, Field, Layout
from worker.files.tables.periods import UNSURE_END, Periods
from worker.files.tables.records import Fields, Readers, numbers, read_records
from worker.files.tables.table import Table
from worker.files.tables.usage import USAGE, watch_usage

_METER = re.compile(r"([^~〜→]+)[~〜→] ?([\d,.]+)(?: ?[x×*] ?([\d.]+))?(?: (\d\d?) ?(?:桁|digits))?")
_REGISTERS = ("previous_index", "current_index", "multiplier", "digits")


def _read(table: Table) -> Iterator[Item]:
    periods = Periods(table)
    usage: Readers = {
        "kwh": partial(_energy, table, "kwh"),
        **numbers(table, "previous_index", "current_index", "multiplier"),
        "digits": lambda text: whole(table.number(text, ("桁",))),
    }
    readers: Readers = {
        "summer_kwh": partial(_energy, table, "summer_kwh"),
        "bill_month": partial(read_month, style=table.dates),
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

    rows = read_records(table, Reading, readers, more)
    periods.check_readings()
    watch_usage(table)
    return rows


def _energy(table: Table, field: str, text: str) -> Decimal:
    value, unit = table.quantity(text)
    if unit and unit not in ENERGY_UNITS:
        raise Unreadable("is not in kWh or Wh; write it like 351.4")
    unit = unit or table.columns[field].unit or " and ".join(sorted(table.title.units)) or "kwh"
    if unit not in ENERGY_UNITS:
        raise Unreadable(f"is under a title that speaks of {unit}; put (kWh) or (Wh) in the header")
    return in_kwh(value, unit)


def _meters(table: Table, text: str) -> tuple[Meter, ...]:
    """Items like `150`, `1200～1350` or `9990～15 x10 4桁`. One alone may be a count of meters, or a meter's ID."""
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
        raise Unreadable("is not two or more meters; write their kWh or registers like 150; 201 or 1200～1350; 0～201")
    return tuple(meters)


def _bands(table: Table, text: str) -> dict[str, Decimal]:
    pairs = [re.fullmatch(r"(.+?) ?[=: ] ?([\d,.]+ ?(?:kwh)?)", item, re.I) for item in read_items(text)]
    bands = {pair[1]: table.number(pair[2], ("kwh",)) for pair in pairs if pair}
    if not bands or len(bands) < len(pairs):
        raise Unreadable("is not each band once with its kWh; write it like 昼間=200; 夜間=151")
    return bands


def _drop_registers(table: Table, fields: Fields) -> None:
    """A statement prints the registers and the usage. An event takes one of them, so they must agree."""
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
            f"{table.columns['kwh']}: {shown(fields['kwh'])} differs from the registers' {shown(usage)} kWh; "
            "correct one, or empty the registers if the meter was changed",
        )


READINGS = Layout(
    "readings",
    {
        **POINT,
        "start": Field(
            "start_date from period_start previous_reading_date? 開始日 開始 開始年月日 前回検針日? 使用開始日 "
            "期間開始 使用期間開始 使用期間開始日 使用期間自 算定期間開始日"
        ),
        "end": Field(""),
        "closing_day": Field("reading_date current_reading_date 今回検針日 検針日?"),
        "last_day": Field("最終日 最終使用日 使用期間至 使用期間終了 使用期間終了日"),
        "end_date": Field(f"{UNSURE_END} period_end 使用終了日 期間終了 算定期間終了日"),
        "period": Field("使用期間 ご使用期間"),
        "kwh": USAGE,
        "previous_index": Field("previous_reading 前回指示数 前月指示数 前回指針", ("kwh",)),
        "current_index": Field("current_reading 今回指示数 当月指示数 今回指針", ("kwh",)),
        "multiplier": Field("乗率 倍率 計器乗率", ("倍",)),
        "digits": Field("桁数 計器桁数", ("桁",)),
        "summer_kwh": Field("夏季使用電力量 夏季使用量 夏季電力量 使用電力量夏季", ENERGY_UNITS),
        "bill_month": Field("billing_month 請求月 請求年月 料金月 月分"),
        "estimated": Field("推定検針 推定", is_lenient=True),
        "meters": Field("計器別使用量 計器取替", ("kwh",), is_lenient=True),
        "band_kwh": Field("時間帯別使用量 時間帯別使用電力量", ("kwh",), is_lenient=True),
        **ANY,
    },
    ("start period", "end closing_day last_day end_date period", "kwh current_index meters band_kwh"),
    _read,
    template=(
        "supply_point=供給地点特定番号 start=前回検針日 end=今回検針日 kwh=使用電力量(kWh) "
        "estimated=推定検針 meters=計器別使用量 band_kwh=時間帯別使用量"
    ),
)

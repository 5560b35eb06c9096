"""Half-hours (30分値), one a row."""

import re
from collections.abc import Iterator, Sequence

from worker.files.cells.words import key
from worker.files.entry import Item
from worker.files.half_hours.days import DATE, SLOT, TIME
from worker.files.half_hours.reader import METER, read_half_hours
from worker.files.half_hours.stamps import Stamps
from worker.files.tables.layout import ANY, POINT, Header, Heading, Layout, split_unit
from worker.files.tables.table import Table
from worker.files.tables.usage import USAGE, watch_usage

# A register loses to a column of usage, which is the same thing already worked out.
_REGISTERS = (
    "register cumulative cumulative_energy 積算電力量 積算値 積算電力量計測値 定時積算電力量 "
    "累積電力量 累計電力量 積算買電量 "
    "正方向積算電力量 積算電力量正方向 積算電力量計測値正方向 定時積算電力量計測値正方向 指示数 指示値 指針"
)


def read_long(table: Table) -> Iterator[Item]:
    watch_usage(table)
    stamps = Stamps(table)
    return read_half_hours(table, {0: table.columns["kwh"]}, stamps.tick, stamps.shift, stamps.check_first_rows)


def _fits(header: Header, rows: Sequence[list[str]]) -> bool | None:
    """Tell half-hours from readings, which `start,end,kwh` also heads, by whether the rows have times of day."""
    if header.lacks or not (start := header.columns.get("start")):
        return None
    texts = [
        cells[column.at] for cells in rows for column in (start, header.columns.get("end", start)) if cells[column.at :]
    ]
    if any(re.search(r"(?<![-+]\d)\d[:時]30|^\d{5}\.\d*[1-9]|^\d{8}T?\d\d30", text) for text in texts):
        return True
    if key(split_unit(start.title)[0]) != "start" or any(":" in text for text in texts):
        return None
    return None if "date" in header.columns and all(len(text) < 5 for text in texts) else False


LONG = Layout(
    "half-hours",
    {
        **POINT,
        "timestamp": Heading("datetime ts 日時 年月日時 計測日時 計量日時 タイムスタンプ"),
        "date": DATE,
        "time": TIME,
        "slot": SLOT,
        "start": Heading("start_time interval_start 開始時刻 開始日時"),
        "end": Heading("end_time interval_end 終了時刻 終了日時"),
        "kwh": USAGE._replace(names=f"{USAGE.names} 30分使用量? 30分使用電力量? {_REGISTERS.replace(' ', '? ')}?"),
        **METER,
        **ANY,
    },
    ("timestamp date start end time", "kwh"),
    template=("supply_point=供給地点特定番号 start_time=開始日時 kwh=使用電力量(kWh)"),
    fits=_fits,
)

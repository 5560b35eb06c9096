"""Approvals of held bills, one a row."""

from collections.abc import Iterator
from functools import partial

from contracts_schema import Approval
from worker.files.cells.dates import read_date
from worker.files.cells.words import read_list, read_text
from worker.files.entry import Item
from worker.files.tables.layout import ANY, POINT, Heading, Layout
from worker.files.tables.records import Readers, read_records, read_whole
from worker.files.tables.table import Table


def read_approvals(table: Table) -> Iterator[Item]:
    readers: Readers = {
        "start": partial(read_date, style=table.dates),
        "checks": read_list,
        "kwh": partial(read_whole, table, "kwh"),
        "by": read_text,
        "note": read_text,
    }
    return read_records(table, Approval, readers)


APPROVALS = Layout(
    "approvals",
    {
        **POINT,
        "start": Heading("start_date 開始日 期間開始日 前回検針日"),
        "checks": Heading("check 承認項目"),
        "kwh": Heading("billed_kwh 請求電力量 使用電力量 使用量", ("kwh",)),
        "by": Heading("approved_by 承認者"),
        "note": Heading("承認理由 備考?"),
        **ANY,
    },
    ("start", "checks", "kwh", "by"),
    template=(
        "supply_point=供給地点特定番号 start=期間開始日 checks=承認項目 kwh=請求電力量(kWh) by=承認者 note=承認理由"
    ),
    is_last_resort=True,
)

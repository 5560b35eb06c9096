"""One-off credits and fees, one a row."""

from collections.abc import Iterator
from functools import partial

from contracts_schema import Adjustment
from worker.files.cells.dates import read_date
from worker.files.cells.identifiers import read_id
from worker.files.cells.words import Choices, read_text
from worker.files.entry import Item
from worker.files.tables.layout import ANY, EITHER_POINT, Heading, Layout
from worker.files.tables.records import Fields, Readers, read_records, read_whole
from worker.files.tables.table import Table

_TAXABLE = Choices({True: "yes y 1 はい 有 あり ○ 〇 課税", False: "no n 0 いいえ 無 なし × 非課税 不課税 対象外"})


def read_adjustments(table: Table) -> Iterator[Item]:
    readers: Readers = {
        "id": read_id,
        "date": partial(read_date, style=table.dates),
        "yen": partial(read_whole, table, "円"),
        "label": read_text,
        "customer_id": read_id,
    }

    def taxable(cells: list[str]) -> Fields:
        """Read the cell even if it says なし, which elsewhere is a blank and would leave the adjustment taxable."""
        column = table.columns.get("taxable")
        return {"taxable": table.cell(cells, column, _TAXABLE)} if column and cells[column.at] else {}

    return read_records(table, Adjustment, readers, taxable)


ADJUSTMENTS = Layout(
    "adjustments",
    {
        **EITHER_POINT,
        "id": Heading("adjustment_id 調整ID 調整番号"),
        "date": Heading("計上日 日付 年月日"),
        "yen": Heading("amount 調整額 金額", ("円",)),
        "label": Heading("名目 摘要"),
        "taxable": Heading("課税 課税対象 課税区分"),
        "customer_id": Heading(
            "customer_number customer_no お客さま番号 お客様番号 お客さまID お客様ID 顧客番号 顧客ID"
        ),
        **ANY,
    },
    ("id", "date", "yen", "label"),
    template=(
        "supply_point=供給地点特定番号 id=調整番号 date=計上日 yen=調整額(円) label=名目 taxable=課税 "
        "customer_id=お客さま番号"
    ),
    is_last_resort=True,
)

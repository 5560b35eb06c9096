"""Rows as an Excel workbook, with the control totals on a last sheet. A full sheet is continued on the next.

XlsxWriter makes the frame, which is everything but the rows. It would take longer over a row than a worker takes to
rate the bill, so the rows are spelt here and streamed into the frame's sheets.
"""

import datetime as dt
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from contracts_schema import JST
from worker.month_names import name_of_month
from worker.operations.month_end.exports.cells import SpellColumn, each_distinct, spelt_columns
from worker.operations.month_end.exports.columns import COLUMNS, ExportRow
from worker.operations.month_end.exports.summary import EXCEL_ROWS, ExportSummary
from worker.operations.month_end.exports.text_files import WriteRows

_TITLES = {"charges": "料金", "lines": "内訳", "journal": "仕訳", "totals": "合計"}
_NUMBER_FORMATS = {"whole": "#,##0", "decimal": "General", "date": "yyyy-mm-dd", "time": "yyyy-mm-dd hh:mm:ss"}
_WIDTHS = {"charge_id": 38, "bill_id": 36, "supply_point": 25, "plan": 28, "label": 32, "description": 44}
_CREATED = dt.datetime(2000, 1, 1)
"""A fixed time of creation makes the same rows the same bytes."""
_DAY_ZERO = dt.datetime(1899, 12, 30, tzinfo=JST)
_PLAIN_TEXT = re.compile(r"[0-9A-Za-z/-]+")
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
"""A workbook writes what XML cannot hold as `_x0001_`, and so also the underscore of text that looks like that."""
_END_OF_ROWS = "</sheetData>"
_SHEET_BYTES = 2_000_000_000
"""A sheet is also full at this size. At 2 GiB it would need ZIP64, which not every spreadsheet opens."""


def _text(text: str) -> str:
    if _PLAIN_TEXT.fullmatch(text):
        return f' t="inlineStr"><is><t>{text}</t></is></c>'
    text = escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


def _numbers(values: Sequence[Any]) -> list[str]:
    return ["/>" if value is None else f"><v>{value!s}</v></c>" for value in values]


def _days(count: Callable[[Any], float]) -> SpellColumn:
    return each_distinct(lambda value: f"><v>{count(value)}</v></c>", "/>")


_SPELLERS: dict[str, SpellColumn] = {
    "whole": _numbers,
    "decimal": _numbers,
    "bill_month": each_distinct(lambda month: _text(name_of_month(month)), "/>"),
    "date": _days(lambda day: (day - _DAY_ZERO.date()).days),
    "time": _days(lambda time: (time - _DAY_ZERO) / dt.timedelta(1)),
}
"""Each gives the rest of a cell's XML, after its place and its style. Every other kind of cell is text."""


@contextmanager
def workbook_file(path: Path, summary: ExportSummary, japanese: bool) -> Iterator[WriteRows]:
    """`summary` must be complete by the time that the context ends."""
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as book:
        with ExitStack() as open_sheet:
            sheets = _Sheets(book, open_sheet, summary, japanese)
            yield sheets.write
        written = set(book.namelist())
        with _frame(summary, japanese, sheets.count) as frame:
            for name in frame.namelist():
                if name not in written:
                    with book.open(name, "w") as part:
                        part.write(frame.read(name))


class _Sheets:
    def __init__(self, book: ZipFile, open_sheet: ExitStack, summary: ExportSummary, japanese: bool) -> None:
        self._book, self._open_sheet, self._summary, self._japanese = book, open_sheet, summary, japanese
        self._spellers = [_SPELLERS.get(x.kind, each_distinct(_text, "/>")) for x in COLUMNS[summary.kind]]
        self.count = self._rows = self._bytes = 0
        self._start_sheet()

    def write(self, rows: Sequence[ExportRow]) -> None:
        while rows:
            if self._rows == EXCEL_ROWS or self._bytes > _SHEET_BYTES:
                self._start_sheet()
            room = EXCEL_ROWS - self._rows
            fitting, rows = rows[:room], rows[room:]
            numbers = [str(self._rows + 1 + at) for at in range(len(fitting))]
            pieces = [part for column in spelt_columns(fitting, self._spellers) for part in (numbers, column)]
            xml = "".join([self._row % row for row in zip(numbers, *pieces, strict=True)])
            self._bytes += self._sheet.write(xml.encode())
            self._rows += len(fitting)

    def _start_sheet(self) -> None:
        self._open_sheet.close()
        self.count += 1
        name = f"xl/worksheets/sheet{self.count}.xml"
        with _frame(self._summary, self._japanese, self.count) as frame:
            head, tail = frame.read(name).decode().split(_END_OF_ROWS)
        cells = [f'<c r="{xl_col_to_name(at)}%s" s="{style}"%s' for at, style in enumerate(_column_styles(head))]
        self._row = f'<row r="%s">{"".join(cells)}</row>'
        self._sheet = self._open_sheet.enter_context(self._book.open(name, "w"))
        self._open_sheet.callback(self._sheet.write, (_END_OF_ROWS + tail).encode())
        self._sheet.write(re.sub("<dimension [^>]*>", "", head).encode())  # It is optional, and not known yet.
        self._rows, self._bytes = 1, 0


def _column_styles(sheet: str) -> Iterator[str]:
    for element in re.findall("<col [^>]*>", sheet):
        attributes = dict(re.findall(r'(\w+)="([^"]*)"', element))
        yield from [attributes.get("style", "0")] * (int(attributes["max"]) - int(attributes["min"]) + 1)


def _frame(summary: ExportSummary, japanese: bool, sheets: int) -> ZipFile:
    """Return the workbook with so many sheets that have only their headers, and then the totals."""
    content, title = io.BytesIO(), _TITLES[summary.kind] if japanese else summary.kind
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        bold = book.add_format({"bold": True})
        for earlier in range(sheets):
            sheet = book.add_worksheet(f"{title} {earlier + 1}" if earlier else title)
            sheet.freeze_panes(1, 0)
            for at, column in enumerate(COLUMNS[summary.kind]):
                header, least = column.header(japanese), 20 if column.kind in ("text", "time") else 12
                width = _WIDTHS.get(column.name, max(least, len(header.encode("cp932")) + 2))
                sheet.set_column(at, at, width, book.add_format({"num_format": _NUMBER_FORMATS.get(column.kind, "@")}))
                sheet.write_string(0, at, header, bold)
        _add_totals(book, summary, japanese)
    return ZipFile(content)


def _add_totals(book: Any, summary: ExportSummary, japanese: bool) -> None:
    totals, journal = summary.totals, summary.journal
    figures: list[tuple[str, str, str | int]] = [
        (summary.by, "計上月", summary.month)
        if summary.by == "posting_month"
        else (summary.by, "請求月", name_of_month(summary.month)),
        ("status", "状態", summary.status),
        ("rows", "行数", summary.rows),
        ("charges", "件数", totals.charges),
        ("delta", "計上額", totals.delta),
    ]
    for rate in totals.taxes:
        figures.append((f"taxable at {rate.percent}%", f"{rate.percent}%対象額(税込)", rate.taxable))
        figures.append((f"tax at {rate.percent}%", f"{rate.percent}%消費税額", rate.tax))
    figures.append(("untaxed", "課税対象外額", totals.untaxed))
    if totals.purchases:
        figures.append(("purchases", "買取額", totals.purchases))
    if journal:
        figures += [
            ("debit", "借方合計", journal.debit),
            ("credit", "貸方合計", journal.credit),
            ("invoiced_tax", "請求書の消費税額", journal.invoiced_tax),
            ("tax_rounding", "消費税の端数調整", journal.tax_rounding),
        ]
    sheet, yen = book.add_worksheet(_TITLES["totals"] if japanese else "totals"), book.add_format({"num_format": 3})
    sheet.set_column(0, 1, 24)
    for number, (english, in_japanese, value) in enumerate(figures):
        sheet.write_string(number, 0, in_japanese if japanese else english)
        (sheet.write_string if isinstance(value, str) else sheet.write_number)(number, 1, value, yen)

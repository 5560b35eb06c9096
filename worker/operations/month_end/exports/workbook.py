"""Rows as an Excel workbook, with the control totals on a last sheet. A full sheet is continued on the next."""

import datetime as dt
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from contracts_schema import JST
from worker.operations.month_end.exports.columns import COLUMNS, ExportRow
from worker.operations.month_end.exports.summary import EXCEL_ROWS, ExportSummary
from worker.operations.month_end.exports.text_files import WriteRows

_TITLES = {"charges": "料金", "lines": "内訳", "journal": "仕訳", "totals": "合計"}
_NUMBER_FORMATS = {"whole": "#,##0", "decimal": "General", "date": "yyyy-mm-dd", "time": "yyyy-mm-dd hh:mm:ss"}
_WIDTHS = {"charge_id": 38, "bill_id": 36, "supply_point": 25, "plan": 28, "label": 32, "description": 44}
_CREATED = dt.datetime(2000, 1, 1)
"""A fixed time of creation makes the same rows the same bytes."""


@contextmanager
def workbook_file(path: Path, summary: ExportSummary, japanese: bool) -> Iterator[WriteRows]:
    """`summary` must be complete by the time that the context ends."""
    with tempfile.TemporaryDirectory(prefix="ryokin-") as scratch:
        book = Workbook(path, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        book.set_properties({"created": _CREATED})
        try:
            yield _Sheets(book, summary, japanese).write
            _add_totals(book, summary, japanese)
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            for sheet in book.worksheets():
                with suppress(OSError):
                    sheet.row_data_fh.close()


class _Sheets:
    def __init__(self, book: Any, summary: ExportSummary, japanese: bool) -> None:
        self._book, self._japanese, self._columns = book, japanese, COLUMNS[summary.kind]
        self._title = _TITLES[summary.kind] if japanese else summary.kind
        formats = [book.add_format({"num_format": _NUMBER_FORMATS.get(x.kind, "@")}) for x in self._columns]
        self._cells = [(at, column.kind, formats[at]) for at, column in enumerate(self._columns)]
        self._start_sheet()

    def write(self, rows: Sequence[ExportRow]) -> None:
        for row in rows:
            if self._next_row == EXCEL_ROWS:
                self._start_sheet()
            sheet, number = self._sheet, self._next_row
            for (at, kind, style), value in zip(self._cells, row, strict=True):
                if value is None:
                    continue
                if isinstance(value, str):
                    _write_text(sheet, number, at, value, style)
                elif kind == "time":
                    sheet.write_datetime(number, at, value.astimezone(JST).replace(tzinfo=None), style)
                elif kind == "date":
                    sheet.write_datetime(number, at, value, style)
                else:
                    sheet.write_number(number, at, value, style)
            self._next_row += 1

    def _start_sheet(self) -> None:
        earlier = len(self._book.worksheets())
        self._sheet = self._book.add_worksheet(f"{self._title} {earlier + 1}" if earlier else self._title)
        self._sheet.freeze_panes(1, 0)
        bold = self._book.add_format({"bold": True})
        for at, column in enumerate(self._columns):
            header = column.header(self._japanese)
            least = 20 if column.kind in ("text", "time") else 12
            self._sheet.set_column(at, at, _WIDTHS.get(column.name, max(least, len(header.encode("cp932")) + 2)))
            self._sheet.write_string(0, at, header, bold)
        self._next_row = 1


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>"):  # XlsxWriter would take it for its own markup, unless it comes in pieces.
        sheet.write_rich_string(row, column, "<", "r", text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _add_totals(book: Any, summary: ExportSummary, japanese: bool) -> None:
    totals, journal = summary.totals, summary.journal
    figures: list[tuple[str, str, str | int]] = [
        (summary.by, "計上月" if summary.by == "posting_month" else "請求月", summary.month),
        ("status", "状態", summary.status),
        ("rows", "行数", summary.rows),
        ("charges", "件数", totals.charges),
        ("delta", "計上額", totals.delta),
    ]
    for rate in totals.taxes:
        figures.append((f"taxable at {rate.percent}%", f"{rate.percent}%対象額(税込)", rate.taxable))
        figures.append((f"tax at {rate.percent}%", f"{rate.percent}%消費税額", rate.tax))
    figures.append(("untaxed", "課税対象外額", totals.untaxed))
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

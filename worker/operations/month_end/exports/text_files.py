"""Rows as CSV for Japanese Excel, and as JSON Lines for programs."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgspec

from contracts_schema import JST
from worker.operations.month_end.exports.cells import SpellColumn, each_distinct, spelt_columns
from worker.operations.month_end.exports.columns import COLUMNS, CellKind, ExportRow
from worker.operations.month_end.exports.summary import ExportSummary
from worker.operations.spelling import bill_month_for_excel, hyphenated, month_for_excel, text_for_excel

WriteRows = Callable[[Sequence[ExportRow]], object]
_EMPTY = '""'


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _texts(spell: Callable[[Any], str]) -> SpellColumn:
    return each_distinct(lambda value: _quoted(value and spell(value)), _EMPTY)


def _numbers(values: Sequence[Any]) -> list[str]:
    return [_EMPTY if value is None else str(value) for value in values]


_FOR_EXCEL: dict[CellKind, SpellColumn] = {
    "text": _texts(text_for_excel),
    "word": each_distinct(_quoted, _EMPTY),
    "supply_point": _texts(hyphenated),
    "month": _texts(month_for_excel),
    "bill_month": _texts(bill_month_for_excel),
    "date": _texts(str),
    "time": _texts(lambda time: f"{time.astimezone(JST):%Y-%m-%d %H:%M:%S}"),
    "whole": _numbers,
    "decimal": _numbers,
}


@contextmanager
def csv_file(path: Path, summary: ExportSummary, japanese: bool) -> Iterator[WriteRows]:
    """Write UTF-8 with its mark, without which Japanese Excel reads CP932, and no cell that Excel would reinterpret."""
    columns = COLUMNS[summary.kind]
    spellers = [_FOR_EXCEL[column.kind] for column in columns]

    def write(rows: Sequence[ExportRow]) -> None:
        if rows:
            lines = map(",".join, zip(*spelt_columns(rows, spellers), strict=True))
            file.write("\r\n".join([*lines, ""]).encode())

    with path.open("wb") as file:
        file.write((",".join(_quoted(column.header(japanese)) for column in columns) + "\r\n").encode("utf-8-sig"))
        yield write


@contextmanager
def json_lines_file(path: Path, summary: ExportSummary, japanese: bool) -> Iterator[WriteRows]:
    """Write every value as an event does: text as it is, and a figure that may have decimals as a string."""
    names, encoder = [column.header(japanese) for column in COLUMNS[summary.kind]], msgspec.json.Encoder()
    with path.open("wb") as file:
        yield lambda rows: file.write(encoder.encode_lines([dict(zip(names, row, strict=True)) for row in rows]))

"""Rows as CSV for Japanese Excel, and as JSON Lines for programs."""

import csv
import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import msgspec

from contracts_schema import JST
from worker.operations.month_end.exports.columns import COLUMNS, ExportRow
from worker.operations.month_end.exports.summary import ExportSummary
from worker.operations.spelling import hyphenated, month_for_excel, text_for_excel

WriteRows = Callable[[Sequence[ExportRow]], object]
_REMEMBERED = 4096
"""Each column's spellings that are kept. Plans, labels and months repeat, and so does a charge over its lines."""


def _in_japan(time: dt.datetime) -> str:
    return f"{time.astimezone(JST):%Y-%m-%d %H:%M:%S}"


_FOR_EXCEL: dict[str, Callable[[Any], str]] = {
    "text": text_for_excel,
    "supply_point": hyphenated,
    "month": month_for_excel,
    "time": _in_japan,
}


@contextmanager
def csv_file(path: Path, summary: ExportSummary, japanese: bool) -> Iterator[WriteRows]:
    """Write UTF-8 with its mark, without which Japanese Excel reads CP932, and no cell that Excel would reinterpret."""
    columns = COLUMNS[summary.kind]
    spellers = [
        (at, lru_cache(_REMEMBERED)(_FOR_EXCEL[column.kind]))
        for at, column in enumerate(columns)
        if column.kind in _FOR_EXCEL
    ]

    def spelt(row: ExportRow) -> list[Any]:
        cells = list(row)
        for at, spell in spellers:
            if cells[at]:
                cells[at] = spell(cells[at])
        return cells

    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("\ufeff")
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow([column.header(japanese) for column in columns])
        yield lambda rows: writer.writerows(map(spelt, rows))


@contextmanager
def json_lines_file(path: Path, summary: ExportSummary, japanese: bool) -> Iterator[WriteRows]:
    """Write every value as an event does: text as it is, and a figure that may have decimals as a string."""
    names, encoder = [column.header(japanese) for column in COLUMNS[summary.kind]], msgspec.json.Encoder()
    with path.open("wb") as file:
        yield lambda rows: file.write(encoder.encode_lines([dict(zip(names, row, strict=True)) for row in rows]))

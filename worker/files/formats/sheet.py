"""Rows of text, whether from a CSV file or a workbook."""

from collections.abc import Iterator
from typing import NamedTuple

from contracts_schema import DeadLetter, Refusal
from worker.files import limits

Row = tuple[int, list[str] | Refusal]
"""Its number from 1, and its trimmed cells or why they could not be told apart. Empty rows are left out."""


class Sheet(NamedTuple):
    file: str
    rows: Iterator[Row]
    name: str = ""
    separator: str = ""
    """Empty in a workbook, where a cell cannot slip into the next column."""
    counts_from_1900: bool = True

    @property
    def label(self) -> str:
        return f"{self.file}, sheet {self.name}" if self.name else self.file

    def dead_letter(self, refusal: Refusal, row: int, original: bytes = b"") -> DeadLetter:
        place = f"sheet {self.name}, row {row}" if self.name else f"row {row}"
        message = f"{place}{', ' if refusal.message.startswith('column ') else ': '}{refusal.message}"
        return Refusal(refusal.code, message, refusal.supply_point).dead_letter(original, file=self.file, line=row)


class NoTable(Refusal):
    """Nothing in the sheet looks like a header."""

    def __init__(self) -> None:
        super().__init__(
            "unknown_file",
            f"no known header is in the first {limits.TITLE_ROWS} rows, and it is not JSON or a grid operator's XML; "
            "head the columns as `ryokin template` does, or name them with --columns, like --columns timestamp,_,wh",
        )


def cells_of(row: Row) -> list[str]:
    return row[1] if isinstance(row[1], list) else []

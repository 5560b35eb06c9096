"""Rows of text, whether from a CSV file or a workbook."""

from collections.abc import Iterator
from typing import NamedTuple

from contracts_schema import DeadLetter, Refusal
from contracts_schema.wording import Message
from worker.files import limits

Row = tuple[int, list[str] | Refusal]
"""A row's number from 1, with its trimmed cells or the reason why it could not be split. Empty rows are left out."""


class Sheet(NamedTuple):
    file: str
    rows: Iterator[Row]
    name: str = ""
    separator: str = ""
    """The separator is empty for a workbook, where a cell cannot slip into the next column."""
    counts_from_1900: bool = True
    may_be_notes: bool = False
    """Whether the file's data may be on other sheets, so that this one is passed over if it has no rows of data."""

    @property
    def label(self) -> str:
        return f"{self.file}, sheet {self.name}" if self.name else self.file

    def dead_letter(self, refusal: Refusal, row: int, original: bytes = b"") -> DeadLetter:
        """Return the dead letter of a row, whose message opens with the sheet and the row."""
        place = Message("place.sheet_row", sheet=self.name, row=row) if self.name else Message("place.row", row=row)
        if refusal.why.part("column") or refusal.why.part("field"):
            message = Message("table.at_column", place=place, problem=refusal.why)
        else:
            message = Message("table.at_row", place=place, problem=refusal.why)
        return Refusal(refusal.code, message, refusal.supply_point).dead_letter(original, file=self.file, line=row)


class NoTable(Refusal):
    """Nothing in the sheet looks like a header with data below it."""

    def __init__(self) -> None:
        super().__init__(
            "unknown_file",
            Message("table.no_header", rows=limits.TITLE_ROWS),
        )


def cells_of(row: Row) -> list[str]:
    return row[1] if isinstance(row[1], list) else []

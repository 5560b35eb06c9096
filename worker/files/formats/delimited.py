"""CSV and its relatives as rows."""

import csv
from collections.abc import Callable, Iterator
from itertools import islice
from typing import IO

from contracts_schema import Refusal
from contracts_schema.wording import Message
from worker.files import limits
from worker.files.formats.sheet import Row, Sheet

_SEPARATORS = ",\t;|"
_Judge = Callable[[list[str]], tuple[int, bool]]


def delimited_sheet(text: IO[str], file: str, judge: _Judge) -> Sheet:
    """Find the separator and return the rows. `judge` counts a row's known headings, and says if they are complete."""
    separator = max(_SEPARATORS, key=lambda candidate: _fit(text, candidate, judge))
    return Sheet(file, _rows(text, separator), separator=separator)


def _fit(text: IO[str], separator: str, judge: _Judge) -> tuple[bool, int, int, bool]:
    """Score a separator: by whether it reveals a whole header, then by known headings, then by the rows that it splits.

    A whole header comes first because the items of a list in one cell, split at their `;`, can look like headings.
    A comma loses a tie, since a number such as 1,234 has one too.
    """
    head = [cells for _, cells in islice(_rows(text, separator), limits.TITLE_ROWS + 1) if isinstance(cells, list)]
    known, is_whole = 0, False
    for cells in head:
        count, is_whole = judge(cells)
        known = count if is_whole else max(known, count)
        if is_whole:
            break
    return is_whole, known, sum(len(cells) > 1 for cells in head), separator != ","


def _rows(text: IO[str], separator: str) -> Iterator[Row]:
    text.seek(0)
    # Strict, because a quote that is never closed would otherwise swallow the rows below it without a word.
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        number = reader.line_num + 1
        try:
            cells = [cell.strip() for cell in next(reader)]
        except StopIteration:
            return
        except csv.Error as error:
            cause = str(error).replace(separator, "separator")
            lost = Message("csv.lines_lost", line=reader.line_num) if reader.line_num > number else None
            yield number, Refusal("invalid_row", Message("csv.stray_quote", detail=cause, lost=lost))
            continue
        if len(cells) > limits.COLUMNS:
            raise Refusal("too_large", Message("limit.columns", row=number, limit=limits.COLUMNS))
        if any(cells):
            yield number, cells


def _lines(text: IO[str]) -> Iterator[str]:
    for number in range(1, limits.ROWS + 2):
        line = text.readline(limits.LINE_CHARACTERS + 1)
        if not line:
            return
        if len(line) > limits.LINE_CHARACTERS:
            raise Refusal("too_large", Message("limit.line_characters", line=number, limit=limits.LINE_CHARACTERS))
        # Files joined with `cat` or `copy` keep each one's byte-order mark, and `copy` ends with a Ctrl-Z.
        # Fixed-width exports pad with NULs.
        yield line.strip("\ufeff\x1a \n").replace("\0", "") + "\n"
    raise Refusal("too_large", Message("limit.rows", limit=limits.ROWS))

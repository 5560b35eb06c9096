"""CSV and its relatives as rows."""

import csv
from collections.abc import Callable, Iterator
from itertools import islice
from typing import IO

from contracts_schema import Refusal
from worker.files import limits
from worker.files.formats.sheet import Row, Sheet

_SEPARATORS = ",\t;|"
_Judge = Callable[[list[str]], tuple[int, bool]]


def delimited_sheet(text: IO[str], file: str, judge: _Judge) -> Sheet:
    """`judge` gives the number of known headings in a row, and whether they make a whole header."""
    separator = max(_SEPARATORS, key=lambda candidate: _fit(text, candidate, judge))
    return Sheet(file, _rows(text, separator), separator=separator)


def _fit(text: IO[str], separator: str, judge: _Judge) -> tuple[int, int, bool]:
    """By the headings that it brings out. Failing those, by the rows that it splits, since 1,234 has a comma too."""
    head = [cells for _, cells in islice(_rows(text, separator), limits.TITLE_ROWS + 1) if isinstance(cells, list)]
    known = 0
    for cells in head:
        count, is_whole = judge(cells)
        known = max(known, count)
        if is_whole:
            break
    return known, sum(len(cells) > 1 for cells in head), separator != ","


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
            lost = f" Nothing from here to line {reader.line_num} was read" if reader.line_num > number else ""
            yield number, Refusal("invalid_row", f"a quote is out of place ({cause}); close or double it.{lost}")
            continue
        if len(cells) > limits.COLUMNS:
            raise limits.too_large(f"row {number}", limits.COLUMNS, "columns", "remove those that are not needed")
        if any(cells):
            yield number, cells


def _lines(text: IO[str]) -> Iterator[str]:
    for number in range(1, limits.ROWS + 2):
        line = text.readline(limits.LINE_CHARACTERS + 1)
        if not line:
            return
        if len(line) > limits.LINE_CHARACTERS:
            raise limits.too_large(f"line {number}", limits.LINE_CHARACTERS, "characters", "put each row on a line")
        # Files joined with `cat` or `copy` keep each one's byte-order mark, and `copy` ends with a Ctrl-Z.
        # Fixed-width exports pad with NULs.
        yield line.strip("\ufeff\x1a \n").replace("\0", "") + "\n"
    raise limits.too_large("the file", limits.ROWS, "rows")

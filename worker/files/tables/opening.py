"""Finding a sheet's header, and handing the rows below it to the reader of their kind."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, zip_longest

from contracts_schema import Refusal
from worker.files import limits
from worker.files.cells.numbers import unit_key
from worker.files.cells.words import is_blank
from worker.files.entry import Item
from worker.files.formats.sheet import Row, Sheet
from worker.files.half_hours.reader import read_long, read_wide
from worker.files.layouts.jepx import read_jepx
from worker.files.options import Options
from worker.files.tables.header import Layout, lacking, layouts, unread_columns
from worker.files.tables.layout import split_unit
from worker.files.tables.records import read_records
from worker.files.tables.table import Table

_LONGEST_UNIT = 16
_READERS = {"jepx": read_jepx, "half-hours": read_long, "half-hours-wide": read_wide}


class NoTable(Refusal):
    """Nothing in the sheet looks like a header."""

    def __init__(self) -> None:
        super().__init__(
            "unknown_file",
            f"no known header is in the first {limits.TITLE_ROWS} rows, and it is not JSON or a grid operator's XML; "
            "head the columns as `ryokin template` does, or name them with --columns, like --columns timestamp,_,wh",
        )


def read_sheet(sheet: Sheet, options: Options) -> Iterator[Item]:
    """Raises `NoTable`. Any other fault of the whole sheet is one dead letter, on its header's row."""
    head = list(islice(sheet.rows, limits.TITLE_ROWS + 3))
    header = _header_in(head[: limits.TITLE_ROWS + 1], whole=bool(options.columns))
    if header is not None:
        row, titles = head[header][0], _cells(head[header])
        above, below = head[:header], head[header + 1 :]
    elif options.columns and head:
        # A header in words that are not known has no digits, and every row of data has some.
        first = next((at for at, line in enumerate(head) if re.search(r"\d", "".join(_cells(line)) or "0")), 0)
        row, titles, above, below = head[first][0], list(options.columns), head[:first], head[first:]
    else:
        raise NoTable
    if below and header is not None and _is_units(titles, _cells(below[0])):
        titles = [_with_unit(*pair) for pair in zip_longest(titles, _cells(below.pop(0)), fillvalue="")]
    try:
        layout = _choose(titles, [_cells(line) for line in below[:2]])
        unread = unread_columns(layout, titles)
        rest = sheet._replace(rows=chain(below, sheet.rows))
        table = Table(rest, layout, titles, [" ".join(_cells(line)) for line in above], options)
        if unread and layout.kind != "jepx":
            table.note(f"not read: {', '.join(map(str, unread[:20]))}")
        yield from _READERS.get(layout.kind, read_records)(table)
    except Refusal as refusal:
        yield sheet.dead_letter(refusal, row)


def _cells(row: Row) -> list[str]:
    return row[1] if isinstance(row[1], list) else []


def _header_in(head: Sequence[Row], *, whole: bool) -> int | None:
    """The first row that heads a table, or unless `whole` is asked for, the one that comes nearest."""
    nearest, most = None, 0
    for at, row in enumerate(head):
        found = layouts(_cells(row))
        if found and not found[0].lacks:
            return at
        if found and found[0].known > most and not whole:
            nearest, most = at, found[0].known
    return nearest


def _is_units(titles: list[str], cells: list[str]) -> bool:
    """Every row of data has a date, and so a digit."""
    if not cells or re.search(r"\d", "".join(cells)) or cells == titles:
        return False
    return not cells[0].startswith(("#", "※")) and all(len(cell) <= _LONGEST_UNIT for cell in cells)


def _with_unit(title: str, cell: str) -> str:
    unit = unit_key(cell).strip("()[]")
    return title if is_blank(unit) or not title or unit == split_unit(title)[1] else f"{title} ({unit})"


def _choose(titles: list[str], rows: list[list[str]]) -> Layout:
    found = layouts(titles)
    if not found:
        raise NoTable
    whole = {layout.kind: layout for layout in found if not layout.lacks}
    if "contracts" in whole and "readings" in whole and {"kwh", "current_index"} & set(whole["readings"].columns):
        raise Refusal("ambiguous", "the header has the columns of contracts and of readings; give each its own sheet")
    # `start,end,kwh` heads readings and half-hours alike. Only the latter have times of day.
    if "half-hours" in whole and (start := whole["half-hours"].columns.get("start")):
        end = whole["half-hours"].columns.get("end", start)
        times = [cells[column.at] for cells in rows for column in (start, end) if column.at < len(cells)]
        if any(re.search(r"(?<![-+]\d)\d[:時]30", time) for time in times):
            return whole["half-hours"]
        if "date" not in whole["half-hours"].columns and not any(":" in time for time in times):
            found = [layout for layout in found if layout.kind != "half-hours"] or found
    if found[0].lacks:
        unread_columns(found[0], titles)  # A misspelt name or a wrong unit is the better explanation.
        raise lacking(found[0])
    return found[0]

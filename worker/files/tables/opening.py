"""Finding where a sheet's table starts, and handing its rows to the reader of its layout."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, islice, zip_longest

from contracts_schema import Refusal
from worker.files import limits
from worker.files.cells.identifiers import points_in
from worker.files.cells.numbers import unit_key
from worker.files.cells.words import is_blank
from worker.files.entry import Item
from worker.files.formats.sheet import NoTable, Sheet, cells_of
from worker.files.options import Options
from worker.files.tables.header import choose, headers, judge
from worker.files.tables.layout import Header, Layout, split_unit
from worker.files.tables.periods import watch_dates
from worker.files.tables.renaming import renamed, spelt_out
from worker.files.tables.split_dates import with_whole_dates
from worker.files.tables.table import Table
from worker.files.tables.title import Title

_LONGEST_UNIT = 16
_TITLE_CELLS = 8


def read_sheet(
    readers: Mapping[Layout, Callable[[Table], Iterator[Item]]], sheet: Sheet, options: Options
) -> Iterator[Item]:
    """Read a sheet with the reader of its layout. Raises `NoTable` if it has no known header.

    Any other fault of the whole sheet becomes one dead letter, on the header's row.
    """
    layouts = list(readers)
    head, below = with_whole_dates(list(islice(sheet.rows, limits.TITLE_ROWS + 4)), sheet.rows)
    rows = [cells_of(row) for row in head]

    def note(text: str) -> None:
        options.notify(f"{sheet.label}: {text}")

    at, first, found = _own_header(layouts, rows)
    is_whole = bool(found) and not found[0].lacks
    if sheet.may_be_notes and _is_notes(layouts, rows, found, first, options):
        raise NoTable
    try:
        if options.columns and (
            named := renamed(layouts, rows, (found[0], first) if is_whole else None, options, note)
        ):
            header, first = named
            above = rows[:first]
        elif not is_whole and (inferred := _inferred(layouts, rows)):
            first, names = inferred
            at, above = first, rows[:first]
            header = choose(headers(layouts, spelt_out(names)))
            note(f"there is no header, so the columns are read as {','.join(names)}; if they are not, add --columns")
        else:
            header, above = choose(found), rows[:at]
        rest = sheet._replace(rows=chain(head[first:], below))
        table = Table(rest, header, Title(above, sheet.name), options, lambda cells: judge(layouts, cells)[1])
        watch_dates(table)
        # JEPX's own files have some twenty other columns.
        if (unread := [column for column in header.unread if column.title]) and header.layout.name != "jepx":
            note(f"not read: {', '.join(map(str, unread[:20]))}")
        yield from readers[header.layout](table)
    except NoTable:
        raise
    except Refusal as refusal:
        if sheet.may_be_notes:
            note("if this sheet is not meant to be read, name the sheets that are with --sheet")
        yield sheet.dead_letter(refusal, head[at][0])


def _is_notes(
    layouts: Sequence[Layout], rows: list[list[str]], found: list[Header], first: int, options: Options
) -> bool:
    """Return whether a sheet has no data, under its own header or under `--columns`. Notes may well name columns."""
    if found and not found[0].lacks:
        return bool(rows[first:]) and not _has_data(found[0], rows[first:], 1)
    if _inferred(layouts, rows) or (found and _has_data(found[0], rows[first:], 2)):
        return False
    named = headers(layouts, spelt_out(options.columns))
    return not any(_has_data(header, rows, min(len(header.strict_columns), 3)) for header in named if not header.lacks)


def _has_data(header: Header, rows: list[list[str]], enough: int) -> bool:
    """Return whether some row has a supply point, or `enough` dates and figures, in the header's columns."""
    point = header.columns.get("supply_point")
    for cells in rows:
        if point and cells[point.at :] and points_in(cells[point.at]):
            return True
        texts = [cells[column.at] for column in header.strict_columns if cells[column.at :]]
        # Dates and figures are told from sentences by their share of digits.
        if sum(3 * sum(map(str.isdecimal, text)) >= len(text) > 0 for text in texts) >= enough:
            return True
    return False


def _own_header(layouts: Sequence[Layout], rows: list[list[str]]) -> tuple[int, int, list[Header]]:
    """Find the first complete header, or else the row that comes nearest to being one.

    Return its index, the index of the first row of data, and the ways in which it can be read.
    """
    best: tuple[int, int, list[Header]] = 0, 0, []
    most = 0
    for at, titles in enumerate(rows[: limits.TITLE_ROWS + 1]):
        first = at + 1 + (at + 1 < len(rows) and _is_units(titles, rows[at + 1]))
        found = headers(layouts, titles, rows[first : first + 2])
        if found and (not found[0].lacks or len(found[0].strict_columns) > most):
            best, most = (at, first, found), len(found[0].strict_columns)
            if not found[0].lacks:
                break
    at, first, found = best
    if first == at + 2:
        titles = [_with_unit(*pair) for pair in zip_longest(rows[at], rows[at + 1], fillvalue="")]
        found = headers(layouts, titles, rows[first : first + 2])
    return at, first, found


def _inferred(layouts: Sequence[Layout], rows: list[list[str]]) -> tuple[int, tuple[str, ...]] | None:
    for at, cells in enumerate(rows):
        if names := next(filter(None, (layout.infer(cells) for layout in layouts)), ()):
            return at, names
        # This is no title, but a header in unknown words, or data of another shape.
        filled = sum(map(bool, cells))
        if filled > _TITLE_CELLS or (filled > 1 and cells[0][:1].isdigit()):
            break
    return None


def _is_units(titles: list[str], cells: list[str]) -> bool:
    """Return whether the row below a header gives its units. A row of data always has digits, in its date."""
    if not cells or re.search(r"\d", re.sub(r"m3|co2|/30(?:分|min)", "", "".join(cells).lower())) or cells == titles:
        return False
    return not cells[0].startswith(("#", "※")) and all(len(cell) <= _LONGEST_UNIT for cell in cells)


def _with_unit(title: str, cell: str) -> str:
    unit = unit_key(cell).strip("()[]")
    return title if is_blank(unit) or not title or unit == split_unit(title)[1] else f"{title} ({unit})"

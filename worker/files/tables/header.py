"""Telling from a row of titles which layout a table has."""

import difflib
from collections.abc import Sequence

from contracts_schema import Refusal
from contracts_schema.wording import Message, shown
from worker.files.cells.words import key
from worker.files.formats.sheet import NoTable
from worker.files.tables.layout import Column, Header, Layout, split_unit


def headers(layouts: Sequence[Layout], titles: Sequence[str], rows: Sequence[list[str]] | None = None) -> list[Header]:
    """Return the row as each layout would read it, the likeliest first. A layout must know two of its titles."""
    found = [header for layout in layouts if len((header := _header(layout, titles)).strict_columns) >= 2]
    if rows is not None:
        judged = [(header, header.layout.fits(header, rows)) for header in found]
        found = [header for header, fits in judged if fits] or [header for header, fits in judged if fits is None]
    if any(not (header.lacks or header.layout.is_last_resort) for header in found):
        found = [header for header in found if not header.layout.is_last_resort]
    return sorted(found, key=lambda header: (-len(header.strict_columns), len(header.lacks)))


def judge(layouts: Sequence[Layout], titles: Sequence[str]) -> tuple[int, bool]:
    """Return how many of the titles are known, and whether they make a whole header."""
    found = headers(layouts, titles)
    return len(found[0].strict_columns) if found else 0, any(not header.lacks for header in found)


def choose(found: Sequence[Header]) -> Header:
    """Return the likeliest header. Raises `Refusal` where taking it, or ignoring a column, could change a bill."""
    if not found:
        raise NoTable
    complete = {header.layout.name: header for header in found if not header.lacks}
    if {"contracts", "readings"} <= set(complete) and {"kwh", "current_index"} & set(complete["readings"].columns):
        raise Refusal("ambiguous", Message("header.contracts_and_readings"))
    header = found[0]
    for first, second in header.doubles:
        raise Refusal("ambiguous", Message("header.twice", column=first.label, other=second.label))
    _check_spelling(header)  # A misspelt name or a wrong unit explains more than a missing column.
    if header.lacks:
        raise lacking(header)
    return header


def lacking(header: Header) -> Refusal:
    """Return the refusal of a header that lacks columns which its layout needs."""
    layout = header.layout
    wanted = [_with_japanese(layout, lack) if isinstance(lack, str) else lack for lack in header.lacks]
    hint = Message("header.see_template", layout=layout.name) if layout.template else None
    return Refusal("missing_column", Message("header.lacks", layout=layout.name, wanted=wanted, hint=hint))


def _with_japanese(layout: Layout, field: str) -> str:
    japanese = [name.rstrip("?!") for name in layout.fields[field].names.split() if not name.isascii()]
    return f"{field} ({japanese[0]})" if japanese else field


def _check_spelling(header: Header) -> None:
    layout = header.layout
    absent = {
        name: field
        for name, (field, _) in layout.names.items()
        if field not in header.columns and not layout.fields[field].is_lenient
    }
    # Short names are too close to honest ones.
    guarded = [name for name, field in absent.items() if len(name) > 4 and not layout.fields[field].has_near_names]
    for column in header.unread:
        name = key(split_unit(column.title[:100])[0])
        if name in absent:
            raise Refusal("misspelt_field", Message("header.wrong_unit", column=column.label, name=absent[name]))
        for spelling in (name, key(column.title[:100])):
            if close := difflib.get_close_matches(spelling, guarded, 1, 0.86):
                raise Refusal(
                    "misspelt_field", Message("header.misspelt", column=column.label, meant=shown(absent[close[0]]))
                )


def _header(layout: Layout, titles: Sequence[str]) -> Header:
    columns: dict[str, Column] = {}
    doubles: list[tuple[Column, Column]] = []
    named = [found for at, title in enumerate(titles) if (found := layout.column(at, title))]
    for field, column in sorted(named, key=lambda found: -found[1].rank):
        first = columns.setdefault(field, column)
        if first != column and first.rank == column.rank and not layout.fields[field].is_lenient:
            doubles.append((first, column))
    series: dict[str | int, Column] = {}
    lacks: list[str | Message] = []
    if run := layout.series:
        for name, column in run.find(titles):
            if series.setdefault(name, column) != column:
                doubles.append((series[name], column))
        left = min((column.at for column in series.values()), default=0) - 1
        if run.stub and left >= 0 and not titles[left]:
            columns.setdefault(run.stub, Column(left, ""))
        if not series or (run.keys and set(series) != run.keys):
            lacks.append(run.wanted)
    lacks[:0] = [group.split()[0] for group in layout.needs if set(columns).isdisjoint(group.split())]
    return Header(layout, titles, columns, series, lacks, doubles)

"""Telling from a row of titles which layout a table has."""

import difflib
from collections.abc import Sequence

from contracts_schema import Refusal
from contracts_schema.refusal import shown
from worker.files.cells.words import key
from worker.files.formats.sheet import NoTable
from worker.files.tables.layout import Column, Header, Layout, split_unit


def headers(layouts: Sequence[Layout], titles: Sequence[str], rows: Sequence[list[str]] | None = None) -> list[Header]:
    """What the row would head, the likeliest first. Nothing where it has fewer than two known names."""
    found = [header for layout in layouts if len((header := _header(layout, titles)).strict_columns) >= 2]
    if rows is not None:
        judged = [(header, header.layout.fits(header, rows)) for header in found]
        found = [header for header, fits in judged if fits] or [header for header, fits in judged if fits is None]
    if any(not (header.lacks or header.layout.is_last_resort) for header in found):
        found = [header for header in found if not header.layout.is_last_resort]
    return sorted(found, key=lambda header: (-len(header.strict_columns), len(header.lacks)))


def judge(layouts: Sequence[Layout], titles: Sequence[str]) -> tuple[int, bool]:
    """How many of the titles are known, and whether they make a whole header."""
    found = headers(layouts, titles)
    return len(found[0].strict_columns) if found else 0, any(not header.lacks for header in found)


def choose(found: Sequence[Header]) -> Header:
    """The first of `headers`. Raises `Refusal` where taking it, or ignoring a column, could change a bill."""
    if not found:
        raise NoTable
    complete = {header.layout.name: header for header in found if not header.lacks}
    if {"contracts", "readings"} <= set(complete) and {"kwh", "current_index"} & set(complete["readings"].columns):
        raise Refusal("ambiguous", "the header has the columns of contracts and of readings; give each its own sheet")
    header = found[0]
    for first, second in header.doubles:
        raise Refusal("ambiguous", f"{first} and {second} give the same thing; remove or rename one")
    _check_spelling(header)  # A misspelt name or a wrong unit explains more than a missing column.
    if header.lacks:
        raise lacking(header)
    return header


def lacking(header: Header) -> Refusal:
    layout, names = header.layout, []
    for field in header.lacks:
        spellings = layout.fields[field].names.split() if field in layout.fields else []
        japanese = [name.rstrip("?!") for name in spellings if not name.isascii()]
        names.append(f"{field} ({japanese[0]})" if japanese else field)
    example = f"; `ryokin template {layout.name}` shows them" if layout.template else ""
    return Refusal(
        "missing_column",
        f"the header looks like {layout.name}, but has no column for {', '.join(names)}; add or rename one{example}",
    )


def _check_spelling(header: Header) -> None:
    layout = header.layout
    absent = {
        name: field
        for name, (field, _) in layout.names.items()
        if field not in header.columns and not layout.fields[field].is_lenient
    }
    for column in header.unread:
        name = key(split_unit(column.title[:100])[0])
        if name in absent:
            raise Refusal(
                "misspelt_field", f"{column} is not in a unit that {absent[name]} takes; convert or rename it"
            )
        for spelling in (name, key(column.title[:100])):
            # Short names are too close to honest ones.
            if close := difflib.get_close_matches(spelling, [known for known in absent if len(known) > 4], 1, 0.86):
                raise Refusal("misspelt_field", f"{column} looks like a misspelt {shown(absent[close[0]])}; rename it")


def _header(layout: Layout, titles: Sequence[str]) -> Header:
    columns: dict[str, Column] = {}
    doubles: list[tuple[Column, Column]] = []
    named = [found for at, title in enumerate(titles) if (found := layout.column(at, title))]
    for field, column in sorted(named, key=lambda found: -found[1].rank):
        held = columns.setdefault(field, column)
        if held != column and held.rank == column.rank and not layout.fields[field].is_lenient:
            doubles.append((held, column))
    series: dict[str | int, Column] = {}
    lacks = []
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

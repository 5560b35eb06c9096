"""Recognising a table by its header."""

import difflib
import re
from collections.abc import Sequence
from typing import NamedTuple

from contracts_schema import Refusal
from contracts_schema.refusal import shown
from worker.files.cells.dates import HALF_HOUR, read_clock
from worker.files.cells.numbers import Unreadable
from worker.files.cells.words import AREA, key
from worker.files.tables.layout import ENERGY_UNITS, FIELDS, heading, names_of, split_unit

# Each kind needs one field of each of its groups. A missing supply point can still come from a title or a flag.
_NEEDS = {
    "jepx": ("date", "slot", "area_prices"),
    "half-hours-wide": ("date", "half_hours"),
    "contracts": ("start", "plan plan_kind", "customer_id", "reading_day"),
    "readings": ("start period", "end closing_day last_day end_date period", "kwh current_index meters band_kwh"),
    "half-hours": ("timestamp date start end time", "kwh"),
    "fuel-prices": ("first_month three_months", "crude", "lng", "coal"),
    "fuel-unit-prices": ("formula", "bill_month", "yen_per_kwh"),
    "spot-averages": ("area", "month", "yen_per_kwh"),
    "approvals": ("start", "checks", "kwh", "by"),
    "adjustments": ("id", "date", "yen", "label"),
}
# Their columns have names so common that any export may have some beside its own.
_LAST_RESORTS = ("approvals", "adjustments")
_AREA_PRICE = re.compile(r"(?:エリアプライス|areaprice)(.+)|(.+?)(?:エリアプライス|areaprice)")


class Column(NamedTuple):
    at: int
    title: str
    unit: str = ""

    def __str__(self) -> str:
        return f"column {letters(self.at)} ({self.title[:40]})"


class Layout(NamedTuple):
    kind: str
    columns: dict[str, Column]
    series: dict[str | int, Column]
    """JEPX's columns by area, or a wide table's by half-hour from 0."""
    lacks: list[str]
    doubles: list[tuple[Column, Column]]

    @property
    def strict_columns(self) -> list[Column]:
        fields = FIELDS[self.kind]
        return [
            *(column for name, column in self.columns.items() if not fields[name].is_lenient),
            *self.series.values(),
        ]

    @property
    def known(self) -> int:
        return len(self.strict_columns)


def letters(at: int) -> str:
    return (letters(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)


def layouts(titles: Sequence[str]) -> list[Layout]:
    """What the row would head, the likeliest first. Nothing where it has fewer than two known names."""
    found = [layout for kind in _NEEDS if (layout := _layout(kind, titles)).known >= 2]
    whole = [layout for layout in found if not layout.lacks and layout.kind not in _LAST_RESORTS]
    if whole:
        is_dated_usage = all(layout.kind == "half-hours" and "start" in layout.columns for layout in whole)
        found = [one for one in found if one.kind not in _LAST_RESORTS or (is_dated_usage and not one.lacks)]
    return sorted(found, key=lambda layout: (-layout.known, len(layout.lacks)))


def is_known(title: str) -> bool:
    return any(heading(kind, title) for kind in FIELDS)


def lacking(layout: Layout) -> Refusal:
    wanted = {
        "area_prices": "エリアプライス東京(円/kWh) or another area",
        "half_hours": "each of the 48 half-hours, 0:00～0:30 to 23:30～24:00",
    }
    fields = FIELDS[layout.kind]
    names = []
    for field in layout.lacks:
        japanese = [name for name in fields[field].names.split() if not name.isascii()] if field in fields else []
        names.append(wanted.get(field) or (f"{field} ({japanese[0].rstrip('?')})" if japanese else field))
    example = "" if layout.kind == "jepx" else f"; `ryokin template {layout.kind}` shows them"
    return Refusal(
        "missing_column",
        f"the header looks like {layout.kind}, but has no column for {', '.join(names)}; add or rename one{example}",
    )


def unread_columns(layout: Layout, titles: Sequence[str]) -> list[Column]:
    """Raises `Refusal` where ignoring a column, or choosing between two, could change a bill."""
    for first, second in layout.doubles:
        raise Refusal("ambiguous", f"{first} and {second} give the same thing; remove or rename one")
    read = {column.at for column in (*layout.columns.values(), *layout.series.values())}
    unread = [Column(at, title) for at, title in enumerate(titles) if title and at not in read]
    absent = {name: field for name, field in names_of(layout.kind).items() if field not in layout.columns}
    for column in unread:
        name = key(split_unit(column.title[:100])[0])
        if name in absent:
            raise Refusal(
                "misspelt_field", f"{column} is not in a unit that {absent[name]} takes; convert or rename it"
            )
        for spelling in (name, key(column.title[:100])):
            # Short names are too close to honest ones.
            if close := difflib.get_close_matches(spelling, [known for known in absent if len(known) > 4], 1, 0.86):
                raise Refusal("misspelt_field", f"{column} looks like a misspelt {shown(absent[close[0]])}; rename it")
    return unread


def _layout(kind: str, titles: Sequence[str]) -> Layout:
    columns: dict[str, Column] = {}
    doubles: list[tuple[Column, Column]] = []
    headings = [(found, at) for at, title in enumerate(titles) if title and (found := heading(kind, title))]
    for is_fallback in (False, True):
        settled = set(columns)
        for found, at in headings:
            if found.is_fallback == is_fallback and found.field not in settled:
                column = Column(at, titles[at], found.unit)
                if columns.setdefault(found.field, column) != column and not FIELDS[kind][found.field].is_lenient:
                    doubles.append((columns[found.field], column))
    series: dict[str | int, Column] = {}
    listed = _area_prices(titles) if kind == "jepx" else _half_hours(titles) if kind == "half-hours-wide" else []
    for name, column in listed:
        if series.setdefault(name, column) != column:
            doubles.append((series[name], column))
    present = set(columns)
    if series and (kind == "jepx" or set(series) == set(range(48))):
        present |= {"area_prices", "half_hours"}
    lacks = [group.split()[0] for group in _NEEDS[kind] if present.isdisjoint(group.split())]
    return Layout(kind, columns, series, lacks, doubles)


def _area_prices(titles: Sequence[str]) -> list[tuple[str | int, Column]]:
    """The older layout also has 回避可能原価東京, which is not the area price."""
    columns: list[tuple[str | int, Column]] = []
    for at, title in enumerate(titles):
        name, unit = split_unit(title[:100])
        found = _AREA_PRICE.fullmatch(key(name))
        if found and unit in ("", "円/kwh") and (area := AREA.get(found[1] or found[2])):
            columns.append((area, Column(at, title)))
    return columns


def _half_hours(titles: Sequence[str]) -> list[tuple[str | int, Column]]:
    """Headed by ranges, by times from 0:00 or up to 24:00, or by the codes 1 to 48."""
    ranges: list[tuple[int, Column]] = []
    times: list[tuple[int, Column]] = []
    codes = []
    for at, title in enumerate(titles):
        name, unit = split_unit(title[:100])
        if unit and unit not in ENERGY_UNITS:
            continue
        column = Column(at, title, unit)
        if code := re.fullmatch(r"(?:コマ|slot ?)?([0-9]{1,2})(?:コマ)?", name):
            codes.append((int(code[1]) - 1, column))
            continue
        try:
            clock = read_clock(name)
        except Unreadable:
            continue
        if not clock.seconds % HALF_HOUR:
            (ranges if clock.is_range else times).append((clock.seconds // HALF_HOUR, column))
    if [slot for slot, _ in times] in ([*range(1, 49)], [*range(1, 48), 0]):
        times = [(slot, column) for slot, (_, column) in enumerate(times)]
    if [slot for slot, _ in codes] != [*range(48)]:
        codes = []  # Small numbers are far more often a row of data.
    return [*(ranges or (times if len(times) > 8 else codes))]

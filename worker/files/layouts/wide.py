"""Half-hours with a day a row, in 48 columns."""

import re
from collections.abc import Iterator, Sequence

from contracts_schema.wording import Message
from worker.files.cells.dates import HALF_HOUR, read_clock, read_date
from worker.files.cells.identifiers import points_in
from worker.files.cells.numbers import Unreadable
from worker.files.entry import Item
from worker.files.half_hours.days import DATE, first_tick
from worker.files.half_hours.reader import METER, read_half_hours
from worker.files.half_hours.stamps import register_shift
from worker.files.tables.layout import ANY, ENERGY_UNITS, POINT, Column, Layout, Series, split_unit
from worker.files.tables.renaming import HALF_HOURS
from worker.files.tables.table import Table


def read_wide(table: Table) -> Iterator[Item]:
    def midnight(cells: list[str]) -> int:
        return table.need(cells, "date", lambda text: first_tick(read_date(text, table.dates)))

    def shift(is_register: bool) -> int:
        return (18 if table.columns["date"].unit == "utc" else 0) + (register_shift(table) if is_register else 0)

    return read_half_hours(table, {int(slot): column for slot, column in table.header.series.items()}, midnight, shift)


def _half_hours(titles: Sequence[str]) -> list[tuple[str | int, Column]]:
    """Find the half-hours' columns, headed by ranges, by times from 0:00 or up to 24:00, or by the codes 1 to 48."""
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


def _infer(cells: list[str]) -> tuple[str, ...]:
    """Name the columns of a row that has a date and exactly 48 values, perhaps after a supply point."""
    names = ("supply_point", "date") if cells and points_in(cells[0]) else ("date",)
    values = cells[len(names) :]
    if len(values) < 48 or any(values[48:]) or (len(values) > 48 and not values[47]):
        return ()
    is_dated = re.search(r"\d[-/年月]\d|\d\.\d+\.\d|^\d{8}$|^\d{5}$", cells[len(names) - 1])
    return (*names, "half_hours") if is_dated and any(re.match(r"[\d.]", text) for text in values) else ()


WIDE = Layout(
    "half-hours-wide",
    {**POINT, "date": DATE, **METER, **ANY},
    ("date",),
    template="supply_point=供給地点特定番号 date=年月日 "
    + " ".join(f"{span}(kWh)={span.replace('-', '～')}(kWh)" for span in HALF_HOURS),
    series=Series(_half_hours, Message("header.wants_half_hours"), frozenset(range(48)), "date"),
    infer=_infer,
)

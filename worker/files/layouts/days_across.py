"""Half-hours with a day a column, and the times down the side."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from contracts_schema import Refusal
from contracts_schema.wording import Message
from worker.files.cells.dates import read_date
from worker.files.entry import Item
from worker.files.half_hours.days import SLOT, TIME, first_tick
from worker.files.half_hours.reader import METER, read_half_hours
from worker.files.half_hours.stamps import Stamps
from worker.files.tables.layout import ANY, ENERGY_UNITS, POINT, Column, Header, Layout, Series, split_unit
from worker.files.tables.table import Table

_DATE = re.compile(
    r"(?:\D{1,2}|[a-z]{3,9} )?\d+ ?(?:[-/年月] ?\d|\.\d+\.\d|[- ,]+[a-z]{3}|, \d{4})|(?:20\d{6}|[3-7]\d{4})(?:\.0)?$"
    r"|.*月\d\d?日$"
)


def read_days_across(table: Table) -> Iterator[Item]:
    def midnight(text: str) -> int:
        return first_tick(read_date(split_unit(text)[0] if column.unit else text, table.dates))

    days: dict[int, Column] = {}
    for column in table.header.series.values():
        tick = table.cell(list(table.header.titles), column, midnight)
        if days.setdefault(tick, column) != column:
            raise Refusal("ambiguous", Message("table.same_day", column=days[tick].label, other=column.label))
    if any(abs(one - other) > 300 * 48 for one, other in pairwise(days)):
        raise Refusal("ambiguous", Message("table.days_in_another_year"))
    first = min(days)
    stamps = Stamps(table, dt.date.fromordinal(first // 48))
    columns = {tick - first: column for tick, column in days.items()}
    return read_half_hours(table, columns, stamps.tick, stamps.shift, stamps.check_first_rows)


def _days(titles: Sequence[str]) -> list[tuple[str | int, Column]]:
    """Find the columns that are headed by a date. The dates are read later, when the title and the flags are known."""
    split = [split_unit(title[:100]) for title in titles]
    return [
        (at, Column(at, titles[at], unit if unit in ENERGY_UNITS else ""))
        for at, (name, unit) in enumerate(split)
        if _DATE.match(name) and not re.search(r"[~〜=]|:[1-9]", name)
    ]


def _fits(header: Header, rows: Sequence[list[str]]) -> bool | None:
    """Require times down the side, since the titles and rows of other tables also have dates side by side."""
    side = header.columns.get("slot") or header.columns.get("time")
    if not (side and header.series):
        return False
    times = [cells[side.at] for cells in rows if cells[side.at :]]
    return None if side.title or any(re.match(r"\d\d?[:：時]", time) for time in times) else False


DAYS_ACROSS = Layout(
    "half-hours with days across",
    {**POINT, "time": TIME._replace(names=f"{TIME.names} 時刻/日付 時間/日付"), "slot": SLOT, **METER, **ANY},
    ("time slot",),
    series=Series(_days, Message("header.wants_day"), stub="time"),
    fits=_fits,
)

"""The period of a row. An event's `end` is not billed, whereas many tables give the last day that is billed."""

import datetime as dt
import unicodedata
from contextlib import suppress
from functools import partial

from contracts_schema import Refusal
from contracts_schema.wording import Message, shown
from worker.files.cells.dates import ANY_ORDER, NO_YEAR, read_date, read_moment
from worker.files.cells.months import read_range
from worker.files.cells.numbers import Unreadable
from worker.files.tables.layout import DATE_FIELDS
from worker.files.tables.table import Table

UNSURE_END = "to until 終了日 終了 終了年月日"
_ONE_DAY = dt.timedelta(1)
_END_FIELDS = ("end", "last_day", "period", "end_date", "closing_day")


class Periods:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._date = partial(read_date, style=table.dates)
        self._range = partial(read_range, style=table.dates)
        self._end_fields = [field for field in _END_FIELDS if field in table.columns]

    def start_of(self, cells: list[str]) -> dt.date:
        if "start" in self._table.columns:
            return self._table.need(cells, "start", self._date)
        return self._table.need(cells, "period", self._range)[0]

    def of(self, cells: list[str]) -> tuple[dt.date, dt.date | None]:
        table, start = self._table, self.start_of(cells)
        end, source = None, None
        for field in self._end_fields:
            if (other := table.get(cells, field, partial(self._end, field))) is None:
                continue
            column = table.columns[field]
            if end not in (None, other):
                raise column.refusal("ambiguous", cells, Message("cell.other_end", other=source))
            end, source = other, column.label
        return start, end

    def check_readings(self) -> None:
        """Refuse a table of readings as a whole where its end dates may be inclusive."""
        table, field = self._table, self._end_fields[0]
        if table.options.end_date:
            return
        column = table.columns[field]
        if field == "end_date":
            raise Refusal("ambiguous", Message("table.unclear_end", column=column.label))
        if field != "end":
            return
        periods = []
        for cells in table.head:
            with suppress(Refusal):
                periods.append((table.supply_point(cells), *self.of(cells)))
        starts = {(point, start) for point, start, _ in periods}
        ends = [(point, start, end) for point, start, end in periods if end]
        if any((point, end) in starts for point, _, end in ends):
            return
        for point, _, end in ends:
            if (point, end + _ONE_DAY) in starts:
                raise Refusal("ambiguous", Message("table.end_seems_inclusive", column=column.label, value=shown(end)))
        if ends and all((end + _ONE_DAY).day == start.day for _, start, end in ends):
            table.note(f"{column} is read as the day after the last day of use; if not, add --end-date inclusive")

    def _end(self, field: str, text: str) -> dt.date:
        given = self._table.options.end_date
        if field == "period":
            return self._range(text)[1] + _ONE_DAY
        day = self._date(text)
        if field in ("end", "end_date"):
            self._table.options.used.add("end_date")
        if field == "end_date" and given is None:
            raise Unreadable(Message("cell.unclear_end"))
        inclusive = field == "last_day" or (field != "closing_day" and given == "inclusive")
        return day + _ONE_DAY if inclusive else day


def watch_dates(table: Table) -> None:
    """Say where the year of a date like 11/10 comes from, and refuse a table that runs out of that year."""
    columns = [column for field, column in table.columns.items() if field in DATE_FIELDS]
    texts = [
        unicodedata.normalize("NFKC", text)
        for text in (
            *(cells[column.at] for cells in table.head for column in columns),
            *(column.title for column in table.header.series.values()),
        )
    ]
    if any(ANY_ORDER.match(text) or NO_YEAR.match(text) for text in texts):
        table.options.used.add("date_order")
    if not (table.dates.spans and any(NO_YEAR.match(text) and not ANY_ORDER.match(text) for text in texts)):
        return
    table.note(f"dates with no year take it from the title, so they fall on or after {min(table.dates.spans)[0]}")
    previous: list[dt.date] = []

    def stays_in_the_year(row: int, cells: list[str]) -> bool:
        with suppress(Unreadable, IndexError):
            previous[:] = [*previous[-1:], read_moment(cells[columns[0].at], table.dates)[0]]
        if previous and abs((previous[0] - previous[-1]).days) > 300:
            raise Refusal("ambiguous", Message("table.another_year", row=row))
        return False

    table.guards.append(stays_in_the_year)

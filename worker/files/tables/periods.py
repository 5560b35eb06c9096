"""Where a row's period ends. An event's `end` is not billed; many a table's last date is."""

import datetime as dt
import re
from contextlib import suppress
from functools import partial

from contracts_schema import Refusal
from contracts_schema.refusal import shown
from worker.files.cells.dates import read_date, split_range
from worker.files.cells.numbers import Unreadable
from worker.files.tables.table import Table

_ONE_DAY = dt.timedelta(1)
_END_FIELDS = ("end", "last_day", "period", "end_date", "closing_day")
_SETTLE = "add --end-date inclusive if that day is billed, or --end-date exclusive if it is not"


class Periods:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._date = partial(read_date, style=table.dates)
        self._end_fields = [field for field in _END_FIELDS if field in table.columns]

    def of(self, cells: list[str]) -> tuple[dt.date, dt.date | None]:
        table = self._table
        if "start" in table.columns:
            start = table.need(cells, "start", self._date)
        else:
            start = table.need(cells, "period", self._range)[0]
        end, source = None, None
        for field in self._end_fields:
            if (other := table.get(cells, field, partial(self._end, field))) is None:
                continue
            column = table.columns[field]
            if end not in (None, other):
                raise Refusal(
                    "ambiguous", f"{column}: {shown(cells[column.at])} ends on another day than {source}; keep one"
                )
            end, source = other, column
        return start, end

    def check_readings(self) -> None:
        """Refuses a table of readings as a whole where its end dates may be inclusive."""
        table, field = self._table, self._end_fields[0]
        if table.options.end_date:
            return
        column = table.columns[field]
        if field == "end_date":
            raise Refusal("ambiguous", f"{column} may be the last day of use or the day after it; {_SETTLE}")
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
                raise Refusal(
                    "ambiguous", f"{column}: {shown(end)} is the day before the next period's start; {_SETTLE}"
                )
        if ends and all((end + _ONE_DAY).day == start.day for _, start, end in ends):
            table.note(f"{column} is read as the day after the last day of use; if not, add --end-date inclusive")

    def _end(self, field: str, text: str) -> dt.date:
        given = self._table.options.end_date
        if field == "period":
            return self._range(text)[1] + _ONE_DAY
        day = self._date(text)
        if field == "end_date" and given is None:
            raise Unreadable(f"may be the last day of supply or the day after it; {_SETTLE}")
        inclusive = field == "last_day" or (field != "closing_day" and given == "inclusive")
        return day + _ONE_DAY if inclusive else day

    def _range(self, text: str) -> tuple[dt.date, dt.date]:
        first, last = split_range(text)
        start = self._date(first)
        # Statements print 2022年12月10日～1月9日.
        if (short := re.fullmatch(r"(\d\d?)[/月](\d\d?)日?", last)) and not re.match(r"\d\d?\D", first):
            year = start.year + (int(short[1]) < start.month)
            last = f"{year}-{short[1]}-{short[2]}"
        return start, self._date(last)

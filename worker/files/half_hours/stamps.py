"""Which half-hour a row of a long table means. Only the whole table shows whether its times are starts or ends."""

import re
from functools import partial

from contracts_schema import Refusal
from contracts_schema.refusal import shown
from worker.files.cells.dates import DAY, HALF_HOUR, JST_OFFSET, Clock, read_clock, read_date, read_moment
from worker.files.cells.numbers import Unreadable
from worker.files.half_hours.days import first_tick, read_slot
from worker.files.tables.table import Table

_SETTLE = "add --stamp start or --stamp end"
_JAPANS_MIDNIGHT_IN_UTC = 30
_OWN_DATE = re.compile(r"年|\d[-/.]\d\d?[-/.]\d|\d{12}")


class Stamps:
    def __init__(self, table: Table) -> None:
        self._table = table
        columns = table.columns
        self._field = next(name for name in ("slot", "start", "timestamp", "time", "end", "date") if name in columns)
        self._has_date = "date" in columns and self._field != "date"
        if self._field == "slot" and not self._has_date:
            raise Refusal("missing_column", f"{columns['slot']} needs a column for date (年月日) beside it; add one")
        stated = {columns[name].unit for name in ("date", self._field) if name in columns} - {""}
        if odd := [unit for unit in stated if unit.startswith(("utc", "gmt")) and unit not in ("utc", "utc+9")]:
            raise Refusal("ambiguous", f"the header's time zone {shown(odd[0])} is not known; use (UTC) or (JST)")
        self._zone = "utc" if "utc" in stated else "jst" if stated & {"jst", "utc+9"} else table.options.time_zone
        self._marks = {"slot": "start", "start": "start", "end": "end"}.get(self._field)
        self._date = partial(read_date, style=table.dates)
        self._first = self._earliest = self._latest = self._previous = 0
        self._rows = self._off_the_half_hour = self._ranges = 0
        self._counts_from_0 = self._has_time = self._has_offset = self._midnight_after_2330 = False
        self._clocks: set[int] = set()

    def tick(self, cells: list[str]) -> int:
        """The row's time as if it were a start."""
        table = self._table
        if self._field == "slot":
            tick = table.need(cells, "date", lambda text: first_tick(self._date(text)))
            self._counts_from_0 |= cells[table.columns["slot"].at] in ("0", "00")
            return tick + table.need(cells, "slot", read_slot)
        tick, clock = table.need(cells, self._field, partial(self._read, cells))
        if self._field == "start" and (end := table.get(cells, "end", partial(self._read, cells))):
            length = (end[0] - tick) % 48 if self._has_date else end[0] - tick
            if length != 1:
                column = table.columns["end"]
                raise Refusal(
                    "invalid_value", f"{column}: {shown(cells[column.at])} is not 30 minutes on; give a row a half-hour"
                )
        if not self._rows:
            self._first = self._earliest = self._latest = tick
        self._rows += 1
        self._ranges += clock.is_range
        self._earliest, self._latest = min(self._earliest, tick), max(self._latest, tick)
        self._midnight_after_2330 |= tick % 48 == 0 and self._previous == tick + 47
        self._has_offset |= clock.offset is not None
        self._previous = tick
        self._clocks.add(clock.seconds)
        return tick

    def shift(self) -> int:
        """The half-hours to add to every tick, once all rows are read. Raises `Refusal`."""
        if self._counts_from_0:
            raise Refusal("ambiguous", "the codes start at 0, so every row may be a half-hour off; number them 1 to 48")
        if self._rows and not self._has_time:
            raise Refusal("missing_column", "no row has a time; add one, or for readings give start and end columns")
        if self._off_the_half_hour > max(self._rows // 2, 1):
            raise Refusal("invalid_value", "many times are off the half-hour; add the values up into half-hours")
        if not self._rows or self._ranges == self._rows:
            return 0
        if self._ranges and self._has_offset:
            raise Refusal("ambiguous", "a time like 04:30-05:00 may be a range or have an offset; add its seconds")
        on_the_hour = len({seconds % 3_600 for seconds in self._clocks}) == 1
        is_paired = self._field == "start" and "end" in self._table.columns
        if on_the_hour and not is_paired and self._rows > 2 and self._latest - self._earliest > 2:
            raise Refusal("invalid_value", "the rows are hours or days apart; give a value for each half-hour")
        starts_at = self._earliest % 48 - _JAPANS_MIDNIGHT_IN_UTC
        if not (self._zone or self._has_offset) and starts_at in (0, 1) and (self._latest - self._earliest) % 48 == 47:
            raise Refusal(
                "ambiguous", "the days turn at 15:00, as Japan's do in UTC; add --time-zone utc or --time-zone jst"
            )
        given = self._marks or self._table.options.stamp
        if given != "start" and self._midnight_after_2330 and self._first % 48 == 1:
            raise Refusal(
                "ambiguous", "0:00 follows 23:30 of the same date; write it as 24:00, or add --stamp start if it is not"
            )
        if (self._marks or self._shown_marks() or given or self._likely_marks()) == "start":
            return 0
        if self._ranges:
            raise Refusal("ambiguous", "some rows give a range and others the time it ends; write them all alike")
        return -1

    def _shown_marks(self) -> str | None:
        """No half-hour starts at 24:00."""
        return "end" if DAY in self._clocks and 0 not in self._clocks else None

    def _likely_marks(self) -> str:
        first, last = self._earliest % 48, self._latest % 48
        if DAY in self._clocks:
            raise Refusal("ambiguous", f"the times include both 0:00 and 24:00; {_SETTLE}")
        if (first == 1 and last != 47) or (last == 0 and first != 0):
            raise Refusal(
                "ambiguous",
                f"the times run from {first // 2}:{first % 2 * 3}0 to {last // 2}:{last % 2 * 3}0, "
                f"so each may be the end of its half-hour; {_SETTLE}",
            )
        if first != 0:
            self._table.note("each time is read as the start of its half-hour; if it is the end, add --stamp end")
        return "start"

    def _read(self, cells: list[str], text: str) -> tuple[int, Clock]:
        table = self._table
        written: Clock | None
        if self._has_date and not _OWN_DATE.search(text):
            day, written = table.need(cells, "date", self._date), read_clock(text)
        else:
            day, written = read_moment(text, table.dates)
        clock = written or Clock(0)  # Spreadsheets leave the time off at midnight.
        self._has_time |= written is not None
        offset = clock.offset if clock.offset is not None else 0 if self._zone == "utc" else JST_OFFSET
        slot, rest = divmod(clock.seconds + JST_OFFSET - offset, HALF_HOUR)
        if rest:
            self._off_the_half_hour += 1
            raise Unreadable("is off the half-hour; give times at :00 and :30")
        return first_tick(day) + slot, clock

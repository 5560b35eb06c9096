"""Which half-hour a row of a long table means. Only the whole table shows whether its times are starts or ends."""

import datetime as dt
import re
from contextlib import suppress
from functools import partial

from contracts_schema import Refusal
from contracts_schema.wording import Message, shown
from worker.files.cells.dates import (
    DAY,
    HALF_HOUR,
    JST_OFFSET,
    Clock,
    read_clock,
    read_date,
    read_moment,
    serial_seconds,
)
from worker.files.cells.numbers import Unreadable
from worker.files.half_hours.days import first_tick, read_slot
from worker.files.tables.table import Table

_DAY_FRACTION = re.compile(r"0?\.\d{4,}")
_JAPANS_MIDNIGHT_IN_UTC = 30
_OWN_DATE = re.compile(r"年|\d[-/.]\d\d?[-/.]\d|\d{12}|\d{8}[T ]\d{4}|^\d{5}(?:\.|$)")


class Stamps:
    def __init__(self, table: Table, day: dt.date | None = None) -> None:
        """`day` is the date of every row, in a table that has only times down its side."""
        self._day = day
        self._table = table
        columns = table.columns
        self._field = next(name for name in ("slot", "start", "timestamp", "time", "end", "date") if name in columns)
        self._has_date = day is not None or ("date" in columns and self._field != "date")
        if self._field == "slot" and not self._has_date:
            raise Refusal("missing_column", Message("times.no_date", column=columns["slot"].label))
        stated = {columns[name].unit for name in ("date", self._field) if name in columns} - {""}
        if odd := [unit for unit in stated if unit.startswith(("utc", "gmt")) and unit not in ("utc", "utc+9")]:
            raise Refusal("ambiguous", Message("times.unknown_zone", zone=shown(odd[0])))
        self._stated_zone = "utc" if "utc" in stated else "jst" if stated & {"jst", "utc+9"} else None
        self._zone = self._stated_zone or table.options.time_zone
        self._marks = {"slot": "start", "start": "start", "end": "end"}.get(self._field)
        self._date = partial(read_date, style=table.dates)
        self._date_holds_time = self._has_date and not day and any(map(self._has_timed_date, table.head))
        self._has_fractions = any(_DAY_FRACTION.fullmatch(cells[columns[self._field].at]) for cells in table.head)
        self._first = self._earliest = self._latest = self._previous = 0
        self._rows = self._off_the_half_hour = self._ranges = 0
        self._counts_from_0 = self._has_time = self._has_offset = self._midnight_after_2330 = False
        self._clocks: set[int] = set()

    def check_first_rows(self, may_be_register: bool) -> None:
        """Refuse a table of days or of quarter-hours as a whole, so that its rows are not refused one by one."""
        trial = Stamps(self._table, self._day)
        for cells in self._table.head:
            with suppress(Refusal):
                trial.tick(cells)
        if may_be_register and trial._off_the_half_hour and trial._rows > 1:
            self._table.note("only the register's values at :00 and :30 are read")
            self._table.guards.append(trial._is_between)
        elif trial._off_the_half_hour or trial._earliest != trial._latest:
            trial._check_step()

    def tick(self, cells: list[str]) -> int:
        """Return the row's place in time, taking its time as the start of a half-hour."""
        table = self._table
        if self._field == "slot":
            self._counts_from_0 |= cells[table.columns["slot"].at] in ("0", "00")
            slot = table.need(cells, "slot", read_slot)
            return self._midnight(cells, slot * HALF_HOUR) + slot
        tick, clock = table.need(cells, self._field, partial(self._read, cells))
        if self._field == "start" and (end := table.get(cells, "end", partial(self._read, cells))):
            length = (end[0] - tick) % 48 if self._has_date else end[0] - tick
            if length != 1:
                raise table.columns["end"].refusal("invalid_value", cells, Message("cell.not_30_minutes_on"))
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

    def shift(self, is_register: bool) -> int:
        """Return the half-hours to add to every tick, once all rows are read. Raises `Refusal`."""
        if self._counts_from_0:
            raise Refusal("ambiguous", Message("times.codes_from_zero"))
        self._check_step()
        table = self._table
        is_paired = self._field == "start" and "end" in table.columns
        if self._rows and not self._has_offset:
            table.settle("time_zone", self._stated_zone)
        if not self._rows or self._ranges == self._rows:
            return register_shift(table) if is_register and (self._rows or self._field == "slot") else 0
        if self._ranges and self._has_offset:
            raise Refusal("ambiguous", Message("times.range_or_offset"))
        on_the_hour = len({seconds % 3_600 for seconds in self._clocks}) == 1
        if on_the_hour and not is_paired and self._rows > 2 and self._latest - self._earliest > 2:
            raise Refusal("invalid_value", Message("times.too_far_apart"))
        starts_at = self._earliest % 48 - _JAPANS_MIDNIGHT_IN_UTC
        if (
            not (self._zone or self._has_offset)
            and starts_at in (0, 1)
            and (self._latest - self._earliest) % 48 == (0 if is_register else 47)
        ):
            raise Refusal("ambiguous", Message("times.may_be_utc"))
        given = self._marks or self._table.options.stamp
        if given != "start" and self._midnight_after_2330 and self._first % 48 == 1:
            raise Refusal("ambiguous", Message("times.midnight_after_2330"))
        if is_register:  # A register is read at an instant, which ends one half-hour and starts the next.
            return register_shift(table) if is_paired else 0
        if (table.settle("stamp", self._marks or self._shown_marks()) or self._likely_marks()) == "start":
            return 0
        if self._ranges:
            raise Refusal("ambiguous", Message("times.ranges_and_ends"))
        return -1

    def _check_step(self) -> None:
        if self._rows and not self._has_time:
            raise Refusal(
                "missing_column",
                Message("times.none"),
            )
        if self._off_the_half_hour > max(self._rows // 2, 1):
            raise Refusal("invalid_value", Message("times.off_the_half_hour"))

    def _is_between(self, row: int, cells: list[str]) -> bool:
        before = self._off_the_half_hour
        with suppress(Refusal):
            self.tick(cells)
        return self._off_the_half_hour > before

    def _has_timed_date(self, cells: list[str]) -> bool:
        try:
            clock = read_moment(cells[self._table.columns["date"].at], self._table.dates)[1]
        except Unreadable:
            return False
        return clock is not None and clock.offset in (None, JST_OFFSET) and clock.seconds % DAY > 0

    def _midnight(self, cells: list[str], seconds: int) -> int:
        """Return the tick that the row's time of day counts from."""

        def read(text: str) -> int:
            if not self._date_holds_time:
                return first_tick(self._date(text))
            # Beside 24:00 or the code 48, such a cell already shows the next day.
            day, clock = read_moment(text, self._table.dates)
            for lead in (0, HALF_HOUR, -HALF_HOUR):
                days, rest = divmod((clock.seconds if clock else 0) - seconds - lead, DAY)
                if not rest:
                    return first_tick(day) + 48 * days
            raise Unreadable(Message("cell.other_time", other=self._table.columns[self._field].label))

        return first_tick(self._day) if self._day else self._table.need(cells, "date", read)

    def _shown_marks(self) -> str | None:
        """Return "end" if the times show themselves to be ends, as no half-hour starts at 24:00."""
        return "end" if DAY in self._clocks and 0 not in self._clocks else None

    def _likely_marks(self) -> str:
        first, last = self._earliest % 48, self._latest % 48
        if DAY in self._clocks:
            raise Refusal("ambiguous", Message("times.both_midnights"))
        if (first == 1 and last != 47) or (last == 0 and first != 0):
            raise Refusal(
                "ambiguous",
                Message("times.may_be_ends", first=_clock(first), last=_clock(last)),
            )
        if first != 0:
            self._table.note("each time is read as the start of its half-hour; if it is the end, add --stamp end")
        return "start"

    def _read(self, cells: list[str], text: str) -> tuple[int, Clock]:
        table = self._table
        written: Clock | None
        if self._has_date and not _OWN_DATE.search(text):
            # A sheet that lost its formats has 0:30 as 0.020833, a share of the day.
            is_fraction = self._has_fractions and re.fullmatch(r"0?\.\d+|[01](?:\.0+)?", text)
            written = Clock(serial_seconds(text)) if is_fraction else read_clock(text)
            midnight = self._midnight(cells, written.seconds)
        else:
            day, written = read_moment(text, table.dates)
            midnight = first_tick(day)
        clock = written or Clock(0)  # Spreadsheets leave the time off at midnight.
        if clock.seconds == DAY and "59:59" in text:  # Drift, and not the 24:00 that marks a table of ends.
            midnight, clock = midnight + 48, clock._replace(seconds=0)
        self._has_time |= written is not None
        offset = clock.offset if clock.offset is not None else 0 if self._zone == "utc" else JST_OFFSET
        slot, rest = divmod(clock.seconds + JST_OFFSET - offset, HALF_HOUR)
        if rest:
            self._off_the_half_hour += 1
            raise Unreadable(Message("cell.off_the_half_hour"))
        return midnight + slot, clock


def register_shift(table: Table) -> int:
    """Return the shift for a register whose values are listed by half-hour, and not by the instant of reading."""
    stamp = table.settle("stamp", None)
    if stamp is None:
        raise Refusal("ambiguous", Message("times.register_at_either_end"))
    return int(stamp == "end")


def _clock(slot: int) -> str:
    return f"{slot // 2}:{slot % 2 * 3}0"

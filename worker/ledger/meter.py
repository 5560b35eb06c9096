"""One supply point's half-hours: a record a day, and a sum of each so that most bills never read the days."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache

import msgspec
from msgspec import Struct

from contracts_schema import JST, Gap, Refusal
from contracts_schema.checks import MICRO, NOT_MEASURED
from contracts_schema.months import add_months, day_in, month_of, month_parts
from contracts_schema.revisions import WITHDRAWN, conflict, merge_half_hours
from worker.ledger.compact import HalfHourRun
from worker.ledger.records import Day, pack, unpack_day
from worker.ledger.store import Store

_WHOLE_DAY = 2**48 - 1
_BITS = [1 << slot for slot in range(48)]
_NO_VALUES = (NOT_MEASURED,) * 48
_parts = lru_cache(maxsize=4096)(month_parts)


class _Month(Struct, array_like=True, gc=False):
    """An entry a day. Bit n of `known` is set where half-hour n has a value."""

    totals: list[int]
    known: list[int]
    peaks: list[int]
    revisions: list[int]


_unpack_month = msgspec.msgpack.Decoder(_Month).decode


class HalfHourMeter:
    __slots__ = ("_changed_days", "_days", "_months", "_store", "_supply_point")

    def __init__(self, supply_point: str, store: Store | None) -> None:
        """`store` is None where it is known to hold nothing of this supply point."""
        self._supply_point = supply_point
        self._store = store
        self._months: dict[str, _Month] = {}
        self._days: dict[dt.date, Day | None] = {}
        self._changed_days: dict[dt.date, Day] = {}

    @property
    def changed(self) -> bool:
        return bool(self._changed_days)

    def day(self, day: dt.date) -> Day | None:
        if day not in self._days:
            stored = self._store.get(self._key(day)) if self._store else None
            self._days[day] = unpack_day(stored) if stored else None
        return self._days[day]

    def merge(self, run: HalfHourRun) -> tuple[list[tuple[dt.date, Day]], Refusal | None]:
        """The days as they would be with this run, where that changes them, and its first conflict."""
        day, slot, taken, refusal, merged = run.day, run.slot, 0, None, []
        while part := run.values[taken : taken + 48 - slot]:
            held = self.day(day)
            if held is None and len(part) == 48 and part[0] != NOT_MEASURED:
                merged.append((day, Day(part, [run.revision] * 48 if run.revision else None)))
            else:
                values = held.values.copy() if held else [NOT_MEASURED] * 48
                revisions = held.revisions.copy() if held and held.revisions else [0] * 48
                changed, clash = merge_half_hours(values, revisions, slot, part, run.revision)
                if changed:
                    merged.append((day, Day(values, revisions if any(revisions) else None)))
                if clash is not None and refusal is None:
                    refusal = _conflict(run, taken + clash - slot, day, clash, values[clash])
            day, slot, taken = day + dt.timedelta(1), 0, taken + len(part)
        return merged, refusal

    def span(self) -> list[dt.date]:
        """The start of its first month and the end of its last."""
        stored = self._store.scan(f"m/{self._supply_point}/".encode()) if self._store else ()
        months = {key[-7:].decode() for key, _ in stored} | set(map(month_of, self._changed_days))
        return [day_in(min(months), 1), day_in(add_months(max(months), 1), 1)] if months else []

    def put_day(self, day: dt.date, record: Day) -> None:
        self._days[day] = self._changed_days[day] = record
        month, at, values = self._month(month_of(day)), day.day - 1, record.values
        if min(values) >= 0:
            month.known[at] = _WHOLE_DAY
        else:
            month.known[at] = sum([bit for bit, value in zip(_BITS, values, strict=True) if value >= 0])
            values = [value for value in values if value > 0]
        month.totals[at], month.peaks[at] = sum(values), max(values, default=0)
        month.revisions[at] = max(record.revisions) if record.revisions else 0

    def day_totals(self, start: dt.date, end: dt.date) -> list[int]:
        return self._column("totals", start, end)

    def has_all(self, start: dt.date, end: dt.date) -> bool:
        return min(self._column("known", start, end)) == _WHOLE_DAY

    def has_any(self, start: dt.date, end: dt.date) -> bool:
        return any(self._column("known", start, end))

    def peak(self, start: dt.date, end: dt.date) -> int:
        return max(self._column("peaks", start, end))

    def peak_and_day(self, start: dt.date, end: dt.date) -> tuple[int, dt.date]:
        peak = max(peaks := self._column("peaks", start, end))
        return peak, start + dt.timedelta(peaks.index(peak))

    def highest_revision(self, start: dt.date, end: dt.date) -> int:
        return max(self._column("revisions", start, end))

    def half_hours(self, start: dt.date, end: dt.date) -> list[Sequence[int]]:
        days = enumerate(self._column("known", start, end))
        records = (self.day(start + dt.timedelta(step)) if known else None for step, known in days)
        return [record.values if record else _NO_VALUES for record in records]

    def gaps(self, start: dt.date, end: dt.date) -> tuple[Gap, ...]:
        """The runs of half-hours that have no value."""
        return _gaps(start, tuple(self._column("known", start, end)))

    def close(self, changes: dict[bytes, bytes], writes: dict[bytes, bytes | None]) -> None:
        for day, record in self._changed_days.items():
            key = self._key(day)
            changes[key] = writes[key] = pack(record)
        for month in set(map(month_of, self._changed_days)):
            writes[f"m/{self._supply_point}/{month}".encode()] = pack(self._months[month])

    def _key(self, day: dt.date) -> bytes:
        return f"d/{self._supply_point}/{day.isoformat()}".encode()

    def _column(self, name: str, start: dt.date, end: dt.date) -> list[int]:
        column: list[int] = []
        for month, first, last in _parts(start, end):
            column += getattr(self._months.get(month) or self._month(month), name)[first:last]
        return column

    def _month(self, month: str) -> _Month:
        if month not in self._months:
            stored = self._store.get(f"m/{self._supply_point}/{month}".encode()) if self._store else None
            self._months[month] = _unpack_month(stored) if stored else _Month([0] * 31, [0] * 31, [0] * 31, [0] * 31)
        return self._months[month]


def _conflict(run: HalfHourRun, at: int, day: dt.date, slot: int, held: int) -> Refusal:
    new, old = ("withdrawn" if value == WITHDRAWN else Decimal(value) / MICRO for value in (run.values[at], held))
    return conflict(f"kwh[{at}] ({day} {slot // 2:02}:{slot % 2 * 30:02})", new, old, run.revision, run.supply_point)


@lru_cache(maxsize=4096)  # Meters that keep up all lack the same half-hours: those still to come.
def _gaps(start: dt.date, known: tuple[int, ...]) -> tuple[Gap, ...]:
    midnight = dt.datetime.combine(start, dt.time(), JST)
    flags = "".join(f"{day:048b}"[::-1] for day in known) + "1"
    gaps, at = [], flags.find("0")
    while at >= 0:
        until = flags.index("1", at)
        gaps.append(Gap(midnight + dt.timedelta(minutes=30 * at), midnight + dt.timedelta(minutes=30 * until)))
        at = flags.find("0", until)
    return tuple(gaps)

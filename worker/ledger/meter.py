"""One supply point's half-hours, with a sum of each day so that most bills never read the days.

A month is a record a day while its days come in. It is packed into one once it is whole, or a week after its end.
"""

import datetime as dt
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Final

import msgspec
from msgspec import Struct

from contracts_schema import JST, Gap, Refusal
from contracts_schema.checks import MICRO, NOT_MEASURED
from contracts_schema.months import add_months, day_in, days_in, iso, month_of, month_parts
from contracts_schema.revisions import WITHDRAWN, conflict, merge_half_hours
from worker.ledger.closed import ClosedMonth, unpack_closure
from worker.ledger.compact import HalfHourRun
from worker.ledger.indexes import Writes
from worker.ledger.months import Days, pack_month, unpack_month
from worker.ledger.records import Day, pack, unpack_day
from worker.ledger.store import Store
from worker.ledger.timeline import DAY
from worker.ledger.values import summary

UNSUMMED = b""
"""In the index of months, for one whose sums have yet to be worked out."""
_LOOKS_BACK_ON: Final = (8, 15, 22)
_DAYS: Final = [f"-{number:02}" for number in range(32)]
_WHOLE_DAY: Final = 2**48 - 1
_parts: Final[Callable[[dt.date, dt.date], list[tuple[str, int, int]]]] = lru_cache(maxsize=4096)(month_parts)


class _Month(Struct, gc=False):
    """An entry a day. Bit n of `known` is set where half-hour n has a value."""

    totals: list[int]
    known: list[int]
    peaks: list[int]
    revisions: list[int]
    is_packed: bool = False
    recorded: int = 0
    """Bit n is set where day n has a record, so that a new day costs no read."""

    def packed(self) -> bytes:
        return pack((self.totals, self.known, self.peaks, self.revisions, self.is_packed, self.recorded))

    def note(self, number: int, day: Day) -> None:
        at = number - 1
        self.recorded |= 1 << number
        self.totals[at], self.peaks[at], self.known[at] = summary(day.values)
        self.revisions[at] = max(day.revisions) if day.revisions else 0


class HalfHourMeter:
    def __init__(self, supply_point: str, store: Store | None, closed_to: dt.date | None = None) -> None:
        """`store` is None where it is known to hold nothing of this supply point."""
        self._supply_point = supply_point
        self._store = store
        self._closed = month_of(closed_to) if closed_to else ""
        self._months: dict[str, _Month] = {}
        self._days: dict[dt.date, Day | None] = {}
        self._packed: dict[str, Days] = {}
        self._changed: dict[str, Days] = {}
        self._summed: tuple[str, ...] = ()
        self._dropped: tuple[str, ...] = ()
        self.due: tuple[str, ...] = ()
        """The months that are ready to be packed."""

    @property
    def changed(self) -> bool:
        return bool(self._changed)

    def day(self, day: dt.date) -> Day | None:
        sums, number = self._month(month := month_of(day)), day.day
        if not sums.recorded >> number & 1:
            return None
        if day not in self._days:
            if sums.is_packed:
                self._days[day] = self._packed_days(month).get(number)
            else:
                stored = self._store.get(self._key("d", iso(day))) if self._store else None
                self._days[day] = unpack_day(stored) if stored else None
        return self._days[day]

    def merge(self, run: HalfHourRun) -> tuple[list[tuple[dt.date, Day]], Refusal | None]:
        """The days as they would be with this run, where that changes them, and its first conflict."""
        values = run.values
        if len(values) == 48 and values[0] >= 0 and not (run.slot or run.revision) and self.day(run.day) is None:
            return [(run.day, Day(values))], None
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
            day, slot, taken = day + DAY, 0, taken + len(part)
        return merged, refusal

    def span(self) -> list[dt.date]:
        """The start of its first month and the end of its last."""
        months = {*self.months_before("9"), *self._changed}
        return [day_in(min(months), 1), day_in(add_months(max(months), 1), 1)] if months else []

    def months_before(self, month: str) -> list[str]:
        """Of those that are stored."""
        stored = [key[-7:].decode() for key, _ in self._store.scan(self._key("m", ""))] if self._store else []
        return [own for own in stored if own < month]

    def days_between(self, start: dt.date, end: dt.date) -> dict[str, Days]:
        """As stored, by month."""
        months = {
            month: {n: day for n, day in self._stored_days(month).items() if start <= day_in(month, n) < end}
            for month in self.months_before(add_months(month_of(end), 1))
        }
        return {month: days for month, days in months.items() if days}

    def put_day(self, day: dt.date, record: Day) -> None:
        sums, number = self._month(month := month_of(day)), day.day
        is_new = not sums.known[number - 1]
        self._days[day] = self._changed.setdefault(month, {})[number] = record
        sums.note(number, record)
        is_full = sums.recorded >= 1 << 28 and days_in(month) == sums.known.count(_WHOLE_DAY)
        if is_full and not sums.is_packed and month not in self.due:
            self.due += (month,)
        if is_new and number in _LOOKS_BACK_ON:
            self.due += tuple(sorted(self._unpacked_before(month).difference(self.due)))

    def drop_month(self, month: str) -> Days:
        self._dropped += (month,)
        return self._stored_days(month)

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

    def edition(self, start: dt.date, end: dt.date) -> int:
        """Count the days that have had any half-hour, and add each day's highest revision."""
        revisions, known = self._column("revisions", start, end), self._column("known", start, end)
        return sum([revision + bool(revision or own) for revision, own in zip(revisions, known, strict=True)])

    def half_hours(self, start: dt.date, end: dt.date) -> list[Sequence[int]]:
        days: list[Sequence[int]] = []
        for ordinal, known in enumerate(self._column("known", start, end), start.toordinal()):
            record = self.day(dt.date.fromordinal(ordinal)) if known else None
            values = record.values if record else ()
            days.append(values if known in (0, _WHOLE_DAY) else [value if value > 0 else 0 for value in values])
        return days

    def gaps(self, start: dt.date, end: dt.date) -> tuple[Gap, ...]:
        """The runs of half-hours that have no value."""
        return _gaps(start, tuple(self._column("known", start, end)))

    def close(self, changes: Writes, writes: Writes, *, packs: bool) -> None:
        due = self.due if packs else ()
        for month in {*self._changed, *due}:
            sums, changed = self._month(month), self._changed.get(month, {})
            if sums.is_packed or month in due:
                stored = self._stored_days(month)
                key = self._key("h", month)
                changes[key] = writes[key] = pack_month(stored | changed)
                for number in () if sums.is_packed else stored:
                    key = self._day_key(month, number)
                    changes[key] = writes[key] = None
                sums.is_packed = True
            else:
                for number, day in changed.items():
                    key = self._day_key(month, number)
                    changes[key] = writes[key] = pack(day)
            writes[self._key("m", month)] = sums.packed()
        for month in self._summed:
            writes[self._key("m", month)] = self._months[month].packed()
        for month in self._dropped:
            # The packed record's tombstone in any case, since that is what takes a month out of another store's index.
            for key in [*[self._day_key(month, number) for number in self._loose_days(month)], self._key("h", month)]:
                changes[key] = writes[key] = None
            writes[self._key("m", month)] = None

    def _key(self, kind: str, when: str) -> bytes:
        return f"{kind}/{self._supply_point}/{when}".encode()

    def _day_key(self, month: str, number: int) -> bytes:
        return f"d/{self._supply_point}/{month}{_DAYS[number]}".encode()

    def _unpacked_before(self, month: str) -> set[str]:
        months = {own for own in self._changed if own < month and not self._months[own].is_packed}
        after = b""
        while self._store and (first := next(self._store.scan(self._key("d", ""), after), None)):
            if (own := first[0][-10:-3].decode()) >= month:
                break
            months.add(own)
            after = self._key("d", f"{own}~")
        return months

    def _stored_days(self, month: str) -> Days:
        return self._packed_days(month) or self._loose_days(month)

    def _packed_days(self, month: str) -> Days:
        if month not in self._packed:
            stored = self._store.get(self._key("h", month)) if self._store else None
            self._packed[month] = unpack_month(stored) if stored else {}
        return self._packed[month]

    def _loose_days(self, month: str) -> Days:
        stored = self._store.scan(self._key("d", month)) if self._store else ()
        return {int(key[-2:]): unpack_day(value) for key, value in stored}

    def _column(self, name: str, start: dt.date, end: dt.date) -> list[int]:
        column: list[int] = []
        for month, first, last in _parts(start, end):
            days: list[int] = getattr(self._month(month), name)
            column += days[first:last]
        return column

    def _month(self, month: str) -> _Month:
        if (sums := self._months.get(month)) is None:
            stored = self._store.get(self._key("m", month)) if self._store else None
            sums = self._months[month] = (
                _Month(*msgspec.msgpack.decode(stored)) if stored else self._sum(month, is_stored=stored is not None)
            )
        return sums

    def _sum(self, month: str, *, is_stored: bool) -> _Month:
        sums = _Month([0] * 31, [0] * 31, [0] * 31, [0] * 31)
        if month < self._closed:  # Its index entry may outlive it, where the supply point was away when it was closed.
            if closed := self._closed_month(month):
                sums.peaks = closed.peaks
        elif is_stored:
            for number, day in self._stored_days(month).items():
                sums.note(number, day)
            sums.is_packed = bool(self._packed.pop(month))  # A year of them, for measured demand, would fill memory.
            self._summed += (month,)
        return sums

    def _closed_month(self, month: str) -> ClosedMonth | None:
        stored = self._store.get(f"k/{self._supply_point}".encode()) if self._store else None
        return unpack_closure(stored).months.get(month) if stored else None


def _conflict(run: HalfHourRun, at: int, day: dt.date, slot: int, held: int) -> Refusal:
    new, old = ["withdrawn" if value == WITHDRAWN else Decimal(value) / MICRO for value in (run.values[at], held)]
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

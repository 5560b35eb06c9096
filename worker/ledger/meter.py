"""One supply point's half-hours, with a sum of each day so that most bills never read the days.

A month is a record a day while its days come in. It is packed into one once it is whole, or a week after its end.
"""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache

import msgspec
from msgspec import Struct

from contracts_schema import JST, Gap, Refusal
from contracts_schema.checks import MICRO, NOT_MEASURED
from contracts_schema.months import add_months, day_in, days_in, month_of, month_parts
from contracts_schema.revisions import WITHDRAWN, conflict, merge_half_hours
from worker.ledger.closed import ClosedMonth, unpack_closure
from worker.ledger.compact import HalfHourRun
from worker.ledger.indexes import Writes
from worker.ledger.months import Days, pack_month, unpack_month
from worker.ledger.records import Day, pack, unpack_day
from worker.ledger.store import Store
from worker.ledger.timeline import DAY

UNSUMMED = b""
"""In the index of months, for one whose sums have yet to be worked out."""
_LOOKS_BACK_ON = (8, 15, 22)
_WHOLE_DAY = 2**48 - 1
_BITS = [1 << slot for slot in range(48)]
_parts = lru_cache(maxsize=4096)(month_parts)


class _Month(Struct, array_like=True, gc=False):
    """An entry a day. Bit n of `known` is set where half-hour n has a value."""

    totals: list[int]
    known: list[int]
    peaks: list[int]
    revisions: list[int]
    is_packed: bool = False
    recorded: int = 0
    """Bit n is set where day n has a record, so that a new day costs no read."""

    def note(self, number: int, day: Day, is_whole: bool = False) -> None:
        at, values = number - 1, day.values
        self.recorded |= 1 << number
        if is_whole or min(values) >= 0:
            self.known[at] = _WHOLE_DAY
        else:
            self.known[at] = sum([bit for bit, value in zip(_BITS, values, strict=True) if value >= 0])
            values = [value for value in values if value > 0] or [0]
        self.totals[at], self.peaks[at] = sum(values), max(values)
        self.revisions[at] = max(day.revisions) if day.revisions else 0


_unpack_sums = msgspec.msgpack.Decoder(_Month).decode


class HalfHourMeter:
    __slots__ = (
        "_changed",
        "_closed",
        "_days",
        "_dropped",
        "_months",
        "_packed",
        "_store",
        "_summed",
        "_supply_point",
        "due",
    )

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
        if day not in self._days:
            sums = self._month(month := month_of(day))
            if not sums.recorded >> day.day & 1:
                return None
            if sums.is_packed:
                self._days[day] = self._packed_days(month).get(day.day)
            else:
                stored = self._store.get(self._key("d", day.isoformat())) if self._store else None
                self._days[day] = unpack_day(stored) if stored else None
        return self._days[day]

    def merge(self, run: HalfHourRun) -> tuple[list[tuple[dt.date, Day]], Refusal | None]:
        """The days as they would be with this run, where that changes them, and its first conflict."""
        if not (run.slot or run.revision) and run.has_all and len(run.values) == 48 and self.day(run.day) is None:
            return [(run.day, Day(run.values))], None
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
        stored = (key[-7:].decode() for key, _ in self._store.scan(self._key("m", ""))) if self._store else ()
        return [own for own in stored if own < month]

    def days_between(self, start: dt.date, end: dt.date) -> dict[str, Days]:
        """As stored, by month."""
        months = {
            month: {n: day for n, day in self._stored_days(month).items() if start <= day_in(month, n) < end}
            for month in self.months_before(add_months(month_of(end), 1))
        }
        return {month: days for month, days in months.items() if days}

    def put_day(self, day: dt.date, record: Day, is_whole: bool = False) -> None:
        """`is_whole` where it is known to have all 48, which saves a pass over them."""
        sums, number = self._month(month := month_of(day)), day.day
        is_new = not sums.known[number - 1]
        self._days[day] = self._changed.setdefault(month, {})[number] = record
        sums.note(number, record, is_whole)
        is_full = sums.recorded.bit_count() == days_in(month) == sums.known.count(_WHOLE_DAY)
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
        own: Writes = {}
        due = self.due if packs else ()
        for month in {*self._changed, *due}:
            sums, changed = self._month(month), self._changed.get(month, {})
            if sums.is_packed or month in due:
                stored = self._stored_days(month)
                own[self._key("h", month)] = pack_month(stored | changed)
                own.update(dict.fromkeys(() if sums.is_packed else self._day_keys(month, stored)))
                sums.is_packed = True
            else:
                own.update(zip(self._day_keys(month, changed), map(pack, changed.values()), strict=True))
        for month in {*self._changed, *due, *self._summed}:
            writes[self._key("m", month)] = pack(self._months[month])
        for month in self._dropped:
            # The packed record's tombstone in any case, since that is what takes a month out of another store's index.
            own.update(dict.fromkeys([*self._day_keys(month, self._loose_days(month)), self._key("h", month)]))
            writes[self._key("m", month)] = None
        changes.update(own)
        writes.update(own)

    def _key(self, kind: str, when: str) -> bytes:
        return f"{kind}/{self._supply_point}/{when}".encode()

    def _day_keys(self, month: str, days: Days) -> list[bytes]:
        return [f"d/{self._supply_point}/{month}-{number:02}".encode() for number in days]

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
            column += getattr(self._months.get(month) or self._month(month), name)[first:last]
        return column

    def _month(self, month: str) -> _Month:
        if month not in self._months:
            stored = self._store.get(self._key("m", month)) if self._store else None
            self._months[month] = _unpack_sums(stored) if stored else self._sum(month, is_stored=stored is not None)
        return self._months[month]

    def _sum(self, month: str, *, is_stored: bool) -> _Month:
        sums = _Month([0] * 31, [0] * 31, [0] * 31, [0] * 31)
        if is_stored:
            for number, day in self._stored_days(month).items():
                sums.note(number, day)
            sums.is_packed = bool(self._packed.pop(month))  # A year of them, for measured demand, would fill memory.
            self._summed += (month,)
        elif month < self._closed and (closed := self._closed_month(month)):
            sums.peaks = closed.peaks
        return sums

    def _closed_month(self, month: str) -> ClosedMonth | None:
        stored = self._store.get(f"k/{self._supply_point}".encode()) if self._store else None
        return unpack_closure(stored).months.get(month) if stored else None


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

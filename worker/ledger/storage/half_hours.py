"""A meter on a store.

A month is a record a day while its days come in, so that a new day writes little. It is packed into one record, which
takes a fraction of the room, once it is whole or a week after its end.
"""
# mypyc: compile

import datetime as dt
from typing import Final

import msgspec

from contracts_schema.months import days_in, iso, month_of
from worker.ledger.model.facts import Day, Days
from worker.ledger.model.meter import WHOLE_DAY, AccountMeter, MonthSums
from worker.ledger.storage import keys
from worker.ledger.storage.months import pack_month, unpack_month
from worker.ledger.storage.records import StoredDay, pack, unpack_closure, unpack_day
from worker.ledger.storage.store import Store, Writes

UNSUMMED: Final = b""
"""This stands in the index of sums for a month whose sums have yet to be worked out."""
_LOOKS_BACK_ON: Final = (8, 15, 22)
"""A new day with one of these numbers has the earlier months packed, though they may never be whole."""
_DAY_SUFFIXES: Final = [f"-{number:02}" for number in range(32)]


class _StoredMonth(MonthSums):
    def __init__(
        self, totals: list[int], known: list[int], peaks: list[int], revisions: list[int], is_packed: bool, days: int
    ) -> None:
        super().__init__(totals, known, peaks, revisions)
        self.is_packed = is_packed
        # Bit n is set where day n has a record, so that a new day costs no read.
        self.days = days

    def packed(self) -> bytes:
        return pack((self.totals, self.known, self.peaks, self.revisions, self.is_packed, self.days))


class StoredMeter(AccountMeter):
    def __init__(self, supply_point: str, store: Store | None, closed_to: dt.date | None) -> None:
        """`store` is None where it is known to hold no half-hours of this supply point, which saves the reads."""
        super().__init__()
        self._supply_point = supply_point
        self._store = store
        self._first_open_month = month_of(closed_to) if closed_to else ""
        self._months: dict[str, _StoredMonth] = {}
        self._days: dict[dt.date, Day | None] = {}
        self._packed: dict[str, Days] = {}
        self._changed: dict[str, Days] = {}
        self._newly_summed: tuple[str, ...] = ()
        self._dropped: tuple[str, ...] = ()
        self._to_pack: tuple[str, ...] = ()

    def sums(self, month: str) -> _StoredMonth:
        if (sums := self._months.get(month)) is None:
            stored = self._get(keys.MONTH_SUMS, month)
            sums = self._months[month] = (
                _StoredMonth(*msgspec.msgpack.decode(stored)) if stored else self._sum(month, stored is not None)
            )
        return sums

    def day(self, day: dt.date) -> Day | None:
        sums, number = self.sums(month := month_of(day)), day.day
        if not sums.days >> number & 1:
            return None
        if day not in self._days:
            if sums.is_packed:
                self._days[day] = self._packed_days(month).get(number)
            else:
                stored = self._get(keys.DAYS, iso(day))
                self._days[day] = unpack_day(stored) if stored else None
        return self._days[day]

    def put_day(self, day: dt.date, half_hours: Day) -> None:
        sums, number = self.sums(month := month_of(day)), day.day
        is_new = not sums.known[number - 1]
        self._days[day] = self._changed.setdefault(month, {})[number] = half_hours
        self.is_changed = True
        sums.add(number, half_hours)
        sums.days |= 1 << number
        is_whole = sums.days >= 1 << 28 and days_in(month) == sums.known.count(WHOLE_DAY)
        if is_whole and not sums.is_packed and month not in self._to_pack:
            self._to_pack += (month,)
        if is_new and number in _LOOKS_BACK_ON:
            self._to_pack += tuple(sorted(self._unpacked_before(month).difference(self._to_pack)))

    def months(self) -> list[str]:
        return sorted({*[keys.month_in(key) for key, _ in self._scan(keys.MONTH_SUMS, "")], *self._changed})

    def stored_days(self, month: str) -> Days:
        return self._packed_days(month) or self._loose_days(month)

    def drop_month(self, month: str) -> None:
        self._dropped += (month,)

    def count_finished_months(self) -> int:
        return len(self._to_pack)

    def save(self, changes: Writes, writes: Writes, packs: bool) -> None:
        to_pack = self._to_pack if packs else ()
        for month in {*self._changed, *to_pack}:
            sums, changed = self.sums(month), self._changed.get(month, {})
            if sums.is_packed or month in to_pack:
                stored = self.stored_days(month)
                key = self._key(keys.PACKED_MONTHS, month)
                changes[key] = writes[key] = pack_month(stored | changed)
                for number in () if sums.is_packed else stored:
                    key = self._day_key(month, number)
                    changes[key] = writes[key] = None
                sums.is_packed = True
            else:
                for number, day in changed.items():
                    key = self._day_key(month, number)
                    changes[key] = writes[key] = pack(StoredDay(day.values, day.revisions))
            writes[self._key(keys.MONTH_SUMS, month)] = sums.packed()
        for month in self._newly_summed:
            writes[self._key(keys.MONTH_SUMS, month)] = self._months[month].packed()
        for month in self._dropped:
            # The packed record always gets a tombstone, since that is what takes a month out of another store's index.
            days = [self._day_key(month, number) for number in self._loose_days(month)]
            for key in [*days, self._key(keys.PACKED_MONTHS, month)]:
                changes[key] = writes[key] = None
            writes[self._key(keys.MONTH_SUMS, month)] = None

    def _sum(self, month: str, is_stored: bool) -> _StoredMonth:
        sums = _StoredMonth([0] * 31, [0] * 31, [0] * 31, [0] * 31, False, 0)
        # A closed month's index entry may outlive it, if the supply point was on another partition at the closing.
        if month < self._first_open_month:
            stored = self._store.get(keys.key_of(keys.CLOSURES, self._supply_point)) if self._store else None
            if stored and (closed := unpack_closure(stored).months.get(month)):
                sums.peaks = closed.peaks
        elif is_stored:
            for number, day in self.stored_days(month).items():
                sums.add(number, day)
                sums.days |= 1 << number
            # The days are let go, because measured demand sums a year of months and they would fill memory.
            sums.is_packed = bool(self._packed.pop(month))
            self._newly_summed += (month,)
        return sums

    def _unpacked_before(self, month: str) -> set[str]:
        months = {own for own in self._changed if own < month and not self._months[own].is_packed}
        after = b""
        while self._store and (first := next(self._store.scan(self._key(keys.DAYS, ""), after), None)):
            if (own := keys.month_in(first[0])) >= month:
                break
            months.add(own)
            after = self._key(keys.DAYS, f"{own}~")
        return months

    def _packed_days(self, month: str) -> Days:
        if month not in self._packed:
            stored = self._get(keys.PACKED_MONTHS, month)
            self._packed[month] = unpack_month(stored) if stored else {}
        return self._packed[month]

    def _loose_days(self, month: str) -> Days:
        return {keys.day_number_in(key): unpack_day(value) for key, value in self._scan(keys.DAYS, month)}

    def _key(self, kind: bytes, when: str) -> bytes:
        return keys.key_under(kind, self._supply_point, when)

    def _day_key(self, month: str, number: int) -> bytes:
        return keys.key_under(keys.DAYS, self._supply_point, month + _DAY_SUFFIXES[number])

    def _get(self, kind: bytes, when: str) -> bytes | None:
        return self._store.get(self._key(kind, when)) if self._store else None

    def _scan(self, kind: bytes, when: str) -> list[tuple[bytes, bytes]]:
        return list(self._store.scan(self._key(kind, when))) if self._store else []

"""One supply point's records, read as they are needed and written back once."""

import datetime as dt
from collections.abc import Iterator
from typing import Any, Final

from msgspec.structs import replace

from contracts_schema import Adjustment, Approval, Contract
from contracts_schema.months import iso, month_of
from contracts_schema.readings import MAX_PERIOD_DAYS
from contracts_schema.withdrawals import without_ignored_fields
from worker.ledger.closed import Closure, unpack_closure
from worker.ledger.directory import name_of, unpack_directory
from worker.ledger.indexes import Counts, Writes, recount, reindex
from worker.ledger.meter import HalfHourMeter
from worker.ledger.records import Bill, Day, Note, Source, StoredNote, pack, pack_bill, pack_contract, unpack_bill
from worker.ledger.store import Store
from worker.ledger.timeline import Timeline

_OFFSETS_KEPT: Final = 10_000
"""A bill's record has a hint for each of its revisions. Only the latest are kept, so that it always fits its topic."""


class Account:
    def __init__(self, supply_point: str, store: Store, stored: bytes | None, writes: Writes) -> None:
        """`writes` are the transaction's, which come before the store."""
        self.supply_point = supply_point
        self.is_known = stored is not None
        self.directory = unpack_directory(stored)
        self.puts: list[tuple[Any, ...]] = []
        """Each `put_` call since it was opened, as the method's name and its arguments, for `rolled_back`."""
        self._stored_directory = stored
        self._store = store
        self._writes = writes
        self._changed = False
        self._closure: Closure | None = None
        self._dropped: tuple[dt.date, ...] = ()
        self._timeline: Timeline | None = None
        self._meter: HalfHourMeter | None = None
        self._records: Writes = {}
        self._adjustments_a_month: dict[str, int] | None = None
        self._stored: dict[dt.date, Bill | None] = {}
        self._bills: dict[dt.date, Bill] = {}

    def rolled_back(self, puts: int) -> "Account":
        """Return a new account with only the first so many of this one's puts. A closing is not among them."""
        account = Account(self.supply_point, self._store, self._stored_directory, self._writes)
        for method, *arguments in self.puts[:puts]:
            getattr(account, method)(*arguments)
        return account

    @property
    def timeline(self) -> Timeline:
        if self._timeline is None:
            self._timeline = Timeline(self.directory.contracts)
        return self._timeline

    @property
    def meter(self) -> HalfHourMeter:
        if self._meter is None:
            store = self._store if self.directory.has_half_hours else None
            self._meter = HalfHourMeter(self.supply_point, store, self.closed_to)
        return self._meter

    @property
    def has_opened_meter(self) -> bool:
        return self._meter is not None

    @property
    def closed_to(self) -> dt.date | None:
        return dt.date.fromordinal(self.directory.closed_to) if self.directory.closed_to else None

    @property
    def closure(self) -> Closure:
        stored = self._get(f"k/{self.supply_point}".encode()) if self.directory.closed_to else None
        return self._closure or (unpack_closure(stored) if stored else Closure(dt.date.min))

    def is_closed(self, day: dt.date) -> bool:
        return day.toordinal() < self.directory.closed_to

    def put_closure(self, closure: Closure) -> None:
        self._closure, self.directory.closed_to, self._changed = closure, closure.to.toordinal(), True
        if closure.months:  # Their peaks are all that is left of those half-hours, and measured demand needs them.
            self.note_half_hours()

    def note_half_hours(self) -> None:
        self._changed |= not self.directory.has_half_hours
        self.directory.has_half_hours = True

    @property
    def has_half_hours(self) -> bool:
        return self.directory.has_half_hours or (self._meter is not None and self._meter.changed)

    def contract(self, start: dt.date) -> Contract | None:
        for contract in self.directory.contracts:
            if contract.start == start:
                return contract
        return None

    def put_contract(self, contract: Contract) -> None:
        others = [held for held in self.directory.contracts if held.start != contract.start]
        self.directory.put_contracts(sorted([*others, contract], key=lambda held: held.start) if others else [contract])
        self._records[f"c/{self.supply_point}/{iso(contract.start)}".encode()] = pack_contract(contract)
        self.puts.append(("put_contract", contract))
        self._timeline, self._changed = None, True

    def put_days(self, days: list[tuple[dt.date, Day]]) -> None:
        meter = self.meter
        for day, record in days:
            meter.put_day(day, record)
        self.puts.append(("put_days", days))

    def note_like(self, note: Note) -> Note | None:
        """What is held for its identity."""
        return self.directory.notes_by_name.get(name_of(note))

    def put_note(self, note: Note) -> None:
        name, note = name_of(note), without_ignored_fields(note)
        if self._adjustments_a_month is not None:
            _tally(self._adjustments_a_month, self.directory.notes_by_name.get(name), -1)
            _tally(self._adjustments_a_month, note, 1)
        self.directory.notes_by_name[name], self._changed = note, True
        self._records[f"o/{self.supply_point}/{name}".encode()] = pack(StoredNote(note))
        self.puts.append(("put_note", note))

    def approval(self, start: dt.date) -> Approval | None:
        note = self.directory.notes_by_name.get(f"approval/{start}")
        return note if isinstance(note, Approval) else None

    def adjustments(self, start: dt.date, end: dt.date) -> list[Adjustment]:
        notes = [note for note in self.directory.notes if isinstance(note, Adjustment)]
        return [note for note in notes if note.date and start <= note.date < end]  # A withdrawn one has no date.

    def count_adjustments(self, month: str) -> int:
        if self._adjustments_a_month is None:
            self._adjustments_a_month = {}
            for note in self.directory.notes_by_name.values():
                _tally(self._adjustments_a_month, note, 1)
        return self._adjustments_a_month.get(month, 0)

    def refused_contracts(self) -> list[Contract]:
        """Those that have been neither corrected nor withdrawn."""
        return [
            note
            for note in self.directory.notes
            if isinstance(note, Contract)
            and not ((taken := self.contract(note.start)) and taken.revision >= note.revision)
        ]

    def bills_with_usage_before(self, day: dt.date) -> Iterator[tuple[dt.date, Bill]]:
        """Latest first."""
        for first, _, source, _ in self.directory.entries_before(day.toordinal()):
            if source > Source.GAP and (bill := self.bill(start := dt.date.fromordinal(first))):
                yield start, bill

    def bill(self, start: dt.date) -> Bill | None:
        """Treat it as frozen: to change it, put a copy."""
        if start.toordinal() > self.directory.last_start:
            return None
        return self._bills.get(start) or self._stored_bill(start)

    def put_bill(self, start: dt.date, bill: Bill) -> None:
        directory, first, end = self.directory, start.toordinal(), bill.end.toordinal()
        if first <= directory.last_start and start not in self._bills:
            self._stored_bill(start)  # Its old indexes are to go.
        self._bills[start] = bill = _tidied(bill)
        self.puts.append(("put_bill", start, bill))
        charge = bill.issued if bill.issued is not None and bill.issued.lines_digest else None  # `standing`, inlined.
        if directory.put(first, end, bill.source, charge.kwh if charge else 0):
            self._changed = True
        if bill.held_reason or directory.held:
            charged_to = charge.end.toordinal() if charge else 0
            self._index(directory.held, first, charged_to if bill.is_held else None)
        if bill.waiting_for or directory.awaiting:
            lacks_usage = bill.source != Source.READING and (
                "reading" in bill.waiting_for or "half_hours" in bill.waiting_for
            )
            self._index(directory.awaiting, first, end if lacks_usage else None)
        if bill.reads_from or directory.reads_from:
            earlier = bill.reads_from and bill.reads_from < start
            self._index(
                directory.reads_from, first, bill.reads_from.toordinal() if bill.reads_from and earlier else None
            )

    def drop_bill(self, start: dt.date) -> None:
        """For good, so nothing more may be done with it in this transaction."""
        if self._stored_bill(start):
            self.directory.drop(start.toordinal())
            self._dropped += (start,)
            self._changed = True

    def _index(self, index: dict[int, int], start: int, value: int | None) -> None:
        if index.get(start) != value:
            entries = sorted((index | {start: value}).items())  # So that its bytes follow from the records alone.
            index.clear()
            index.update({key: entry for key, entry in entries if entry is not None})
            self._changed = True

    def preload_bill(self, start: dt.date, stored: bytes | None) -> None:
        if start not in self._stored:
            self._stored[start] = _tidied(unpack_bill(stored)) if stored else None

    def _stored_bill(self, start: dt.date) -> Bill | None:
        if start in self._stored:
            return self._stored[start]
        bill = None
        if self.directory.has(start.toordinal()):
            stored = self._get(f"b/{self.supply_point}/{iso(start)}".encode())
            bill = _tidied(unpack_bill(stored)) if stored else None
        self._stored[start] = bill
        return bill

    def _get(self, key: bytes) -> bytes | None:
        return self._writes[key] if key in self._writes else self._store.get(key)

    def spans(self, start: dt.date, end: dt.date) -> Iterator[tuple[dt.date, dt.date, int]]:
        """The start, end and source of each bill that has a day in `[start, end)`."""
        first, last = start.toordinal(), end.toordinal()
        for own_start, own_end, source, _ in self.directory.entries_from(first - MAX_PERIOD_DAYS):
            if own_start >= last:
                break
            if own_end > first and source:
                yield dt.date.fromordinal(own_start), dt.date.fromordinal(own_end), source

    def follows_the_last_bill(self, start: dt.date) -> bool:
        """Whether a bill from `start` would come straight after all others, and so affect none."""
        directory = self.directory
        if not directory.bills:
            return (self.closed_to if directory.closed_to else self.timeline.first_day_to_bill(start)) == start
        _, end, source, _ = directory.entry(-1)
        return end == start.toordinal() == directory.reach and source == Source.READING

    def span_of_usage(self) -> tuple[dt.date, dt.date] | None:
        """From its first bill or half-hour to the end of its last. Half-hours before `bill_from` have no bill."""
        directory = self.directory
        days = [*map(dt.date.fromordinal, (directory.starts[0], directory.reach))] if directory.bills else []
        if self.has_half_hours:
            days += self.meter.span()
        return (self.closed_to or min(days), max(days)) if days else None

    def end_of_usage_before(self, day: dt.date) -> dt.date | None:
        """The end of the last bill with usage that starts before `day`, or else of the closed days."""
        for _, end, source, _ in self.directory.entries_before(day.toordinal()):
            if source > Source.GAP:
                return dt.date.fromordinal(end)
        return self.closed_to

    def start_of_usage_from(self, day: dt.date) -> dt.date | None:
        for start, _, source, _ in self.directory.entries_from(day.toordinal()):
            if source > Source.GAP:
                return dt.date.fromordinal(start)
        return None

    def has_changed_directory(self) -> bool:
        if self._meter is not None and self._meter.changed:
            self.note_half_hours()
        return self._changed

    def close(self, changes: Writes, counts: Counts, packs: bool) -> None:
        """Write its records. Every bill is encoded and indexed first, so that an error leaves nothing written."""
        point, writes, records, bills = self.supply_point, self._writes, self._records, []
        own: Writes = {}
        for start, bill in self._bills.items():
            if (old := self._stored.get(start)) is None or bill != old:
                key = f"b/{point}/{iso(start)}".encode()
                records[key] = own[key] = pack_bill(bill)
                reindex(key[2:], old, bill, own)
                bills.append((old, bill))
        changes.update(records)
        writes.update(own)
        for old, bill in bills:
            recount(old, bill, counts)
        for start in self._dropped:
            key = f"b/{point}/{iso(start)}".encode()
            changes[key] = writes[key] = None
            reindex(key[2:], self._stored[start], None, writes)
            recount(self._stored[start], None, counts)
        if self._closure:
            changes[f"k/{point}".encode()] = writes[f"k/{point}".encode()] = pack(self._closure)
        if self._meter is not None:
            self._meter.close(changes, writes, packs=packs)


def _tidied(bill: Bill) -> Bill:
    """Drop the oldest hints, and the unchecked fields that releases 1.0 and 1.1 stored with a withdrawn reading."""
    if bill.reading is not None and bill.reading.withdrawn:
        bill = replace(bill, reading=without_ignored_fields(bill.reading))
    if len(bill.charge_offsets) > _OFFSETS_KEPT:
        bill = replace(bill, charge_offsets=bill.charge_offsets[-_OFFSETS_KEPT:])
    return bill


def _tally(months: dict[str, int], note: Note | None, step: int) -> None:
    if isinstance(note, Adjustment) and note.date:
        months[month_of(note.date)] = months.get(month_of(note.date), 0) + step

"""All that the ledger knows of one supply point."""
# mypyc: compile

import datetime as dt
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

from contracts_schema import Adjustment, Approval, Contract
from contracts_schema.inputs import without_ignored_fields
from contracts_schema.months import month_of
from contracts_schema.readings import MAX_PERIOD_DAYS
from worker.ledger.model.bill import HOLD, Bill, Source, Touched
from worker.ledger.model.directory import Directory
from worker.ledger.model.facts import Closure, Day, Note, beyond_room, name_of
from worker.ledger.model.meter import AccountMeter
from worker.ledger.model.timeline import DAY, Timeline


class Account:
    """The storage supplies the abstract methods, which fetch what the directory lacks, and saves what was put."""

    def __init__(self, supply_point: str, directory: Directory) -> None:
        self.supply_point = supply_point
        self.directory = directory
        self.is_directory_changed = False
        # Each `put_` call since the account was opened, in order, as the method's name and its arguments.
        self.puts: list[tuple[Any, ...]] = []
        self.new_bills: dict[dt.date, Bill] = {}
        self.dropped_bills: tuple[dt.date, ...] = ()
        self.new_closure: Closure | None = None
        self.opened_meter: AccountMeter | None = None
        self._timeline: Timeline | None = None
        self._adjustments_a_month: dict[str, int] | None = None

    @abstractmethod
    def stored_directory(self) -> Directory: ...

    @abstractmethod
    def stored_bill(self, start: dt.date) -> Bill | None: ...

    @abstractmethod
    def stored_closure(self) -> Closure | None: ...

    @abstractmethod
    def open_meter(self) -> AccountMeter: ...

    def undo_puts_after(self, count: int) -> None:
        """Go back to the account as it is stored, and make only the first so many puts again."""
        kept = self.puts[:count]
        self.directory, self.is_directory_changed = self.stored_directory(), False
        self.puts, self.new_bills = [], {}
        self.opened_meter = self._timeline = self._adjustments_a_month = None
        for put in kept:
            getattr(self, put[0])(*put[1:])

    # Contracts

    @property
    def timeline(self) -> Timeline:
        if self._timeline is None:
            self._timeline = Timeline(self.directory.contracts)
        return self._timeline

    def contract(self, start: dt.date) -> Contract | None:
        for contract in self.directory.contracts:
            if contract.start == start:
                return contract
        return None

    def contracts_with(self, contract: Contract) -> list[Contract]:
        """Return the contracts as they would be with this one, in order of start."""
        others = [other for other in self.directory.contracts if other.start != contract.start]
        return sorted([*others, contract], key=lambda other: other.start) if others else [contract]

    def put_contract(self, contract: Contract) -> None:
        self.directory.contracts = self.contracts_with(contract)
        self._timeline, self.is_directory_changed = None, True
        self.puts.append(("put_contract", contract))

    def refused_contracts(self) -> list[Contract]:
        """Return the contracts that the catalog refused, and that have been neither corrected nor withdrawn."""
        return [
            note
            for note in self.directory.notes
            if isinstance(note, Contract)
            and not ((taken := self.contract(note.start)) and taken.revision >= note.revision)
        ]

    # Half-hours

    @property
    def meter(self) -> AccountMeter:
        if self.opened_meter is None:
            self.opened_meter = self.open_meter()
        return self.opened_meter

    @property
    def has_half_hours(self) -> bool:
        return self.directory.has_half_hours or (self.opened_meter is not None and self.opened_meter.is_changed)

    def prefers_half_hours(self, bill: Bill) -> bool:
        """Say whether a bill's reading is an estimate on a contract that is billed from half-hours."""
        if bill.reading is None or not bill.reading.estimated or bill.source != Source.READING:
            return False
        contract = self.timeline.on(bill.end - DAY)
        return contract is not None and contract.billed_from == "half_hours"

    def note_half_hours(self) -> None:
        if not self.directory.has_half_hours:
            self.directory.has_half_hours = self.is_directory_changed = True

    def put_days(self, days: list[tuple[dt.date, Day]]) -> None:
        meter = self.meter
        for day, half_hours in days:
            meter.put_day(day, half_hours)
        self.puts.append(("put_days", days))

    # Approvals, adjustments and refused contracts

    def note_like(self, note: Note) -> Note | None:
        """Return the stored note that has the same identity."""
        return self.directory.notes_by_name.get(name_of(note))

    def put_note(self, note: Note) -> None:
        name, note = name_of(note), without_ignored_fields(note)
        if self._adjustments_a_month is not None:
            _tally(self._adjustments_a_month, self.directory.notes_by_name.get(name), -1)
            _tally(self._adjustments_a_month, note, 1)
        self.directory.notes_by_name[name], self.is_directory_changed = note, True
        self.puts.append(("put_note", note))
        if isinstance(note, Approval):
            for old in beyond_room(self.approvals(note.start)):
                del self.directory.notes_by_name[name_of(old)]

    def approvals(self, start: dt.date) -> list[Approval]:
        """Return the approvals that a bill was given, in order of revision."""
        notes = self.directory.notes_by_name.values()
        own = [note for note in notes if isinstance(note, Approval) and note.start == start]
        return sorted(own, key=lambda approval: approval.revision)

    def approval(self, start: dt.date) -> Approval | None:
        """Return a bill's latest approval, which is the only one that counts."""
        own = self.approvals(start)
        return own[-1] if own else None

    def adjustment(self, adjustment_id: str) -> Adjustment | None:
        note = self.directory.notes_by_name.get(f"adjustment/{adjustment_id}")
        return note if isinstance(note, Adjustment) else None

    def adjustments(self, start: dt.date, end: dt.date) -> list[Adjustment]:
        """Return the adjustments that go on the bills of these days."""
        notes = [note for note in self.directory.notes if isinstance(note, Adjustment)]
        return [note for note in notes if (day := self.day_of(note)) and start <= day < end]

    def day_of(self, adjustment: Adjustment) -> dt.date | None:
        """Return the day whose bill carries an adjustment, or None if no period's bill does or will."""
        if not adjustment.customer_id:
            return adjustment.date  # A withdrawn one has no date.
        return None if self.own_charge_day(adjustment) else self._customers_day(adjustment)

    def own_charge_day(self, adjustment: Adjustment) -> dt.date | None:
        """Return the day of supply that an adjustment puts right, if it is a charge of its own."""
        if (day := self._customers_day(adjustment)) is None or self.is_closed(day):
            return day
        # Once it has been charged to this customer it stays so, even after a restore that lacks the closing.
        start = self.own_charges().get(adjustment.id)
        last = bill.issued if start and (bill := self.bill(start)) else None
        return day if last and last.customer_id.strip() == (adjustment.customer_id or "").strip() else None

    def _customers_day(self, adjustment: Adjustment) -> dt.date | None:
        if not (adjustment.customer_id and adjustment.date) or adjustment.id in self.closure.adjustments:
            return None
        return self.timeline.nearest_day_of(adjustment.customer_id, adjustment.date)

    def own_charges(self) -> dict[str, dt.date]:
        """Return the start of each bill that is an adjustment's own charge, by the adjustment's ID."""
        starts = [dt.date.fromordinal(first) for first, end, _, _ in self.directory.entries_from(0) if first == end]
        return {name: start for start in starts if (bill := self.bill(start)) and (name := bill.adjustment_id)}

    def count_adjustments(self, month: str) -> int:
        if self._adjustments_a_month is None:
            self._adjustments_a_month = {}
            for note in self.directory.notes_by_name.values():
                _tally(self._adjustments_a_month, note, 1)
        return self._adjustments_a_month.get(month, 0)

    # Bills

    def bill(self, start: dt.date) -> Bill | None:
        if start.toordinal() > self.directory.last_start:
            return None
        return self.new_bills.get(start) or self.stored_bill(start)

    def bills(self, before: dt.date = dt.date.max) -> Iterator[tuple[dt.date, Bill]]:
        """Yield the bills that start before a day, in order, each with its start."""
        for first in self.directory.starts:
            if (start := dt.date.fromordinal(first)) < before and (bill := self.bill(start)):
                yield start, bill

    def periods(self, before: dt.date = dt.date.max) -> list[tuple[dt.date, Bill]]:
        """Return the bills that a closing can take, which are all but the adjustments' own charges."""
        return [(start, bill) for start, bill in self.bills(before) if bill.adjustment_id is None]

    def held_bills(self) -> list[tuple[dt.date, Bill]]:
        starts = [dt.date.fromordinal(first) for first in self.directory.held]
        return [(start, bill) for start in starts if (bill := self.bill(start))]

    def held_after(self, day: dt.date, check: str) -> Touched:
        """Return the bills that start after a day and that this check holds, each with the reason that it waits for."""
        later = [(start, bill) for start, bill in self.held_bills() if start > day]
        return {start: bill.held_reason or "reading" for start, bill in later if HOLD + check in bill.waiting_for}

    def put_bill(self, start: dt.date, bill: Bill) -> None:
        directory, first, end = self.directory, start.toordinal(), bill.end.toordinal()
        if first <= directory.last_start and start not in self.new_bills:
            self.stored_bill(start)  # The storage must know what it replaces, and the directory still says so.
        self.new_bills[start] = bill
        self.puts.append(("put_bill", start, bill))
        charge, has_estimate = bill.standing, bill.has_estimate
        if directory.put(first, end, bill.source, charge.kwh if charge else 0):
            self.is_directory_changed = True
        if has_estimate or directory.held or directory.awaiting:
            charged_to = charge.end.toordinal() if charge else 0
            self._index(directory.held, first, charged_to if bill.is_held else None)
            lacks_usage = "reading" in bill.waiting_for or "half_hours" in bill.waiting_for
            self._index(directory.awaiting, first, end if lacks_usage and bill.source != Source.READING else None)
        if bill.reads_from or directory.reads_from:
            reads_from = (bill.reads_from or start).toordinal()
            self._index(directory.reads_from, first, reads_from if reads_from < first else None)

    def _index(self, index: dict[int, int], start: int, value: int | None) -> None:
        if index.get(start) != value:
            entries = sorted((index | {start: value}).items())  # A rebuilt directory must come out the same.
            index.clear()
            index.update({key: entry for key, entry in entries if entry is not None})
            self.is_directory_changed = True

    def spans(self, start: dt.date, end: dt.date) -> Iterator[tuple[dt.date, dt.date, int]]:
        """Yield the start, end and source of each bill that has a day in `[start, end)`."""
        first, last = start.toordinal(), end.toordinal()
        for own_start, own_end, source, _ in self.directory.entries_from(first - MAX_PERIOD_DAYS):
            if own_start >= last:
                break
            if own_end > first and source:
                yield dt.date.fromordinal(own_start), dt.date.fromordinal(own_end), source

    def span_of_usage(self) -> tuple[dt.date, dt.date] | None:
        """Return the days from the first bill or half-hour to the end of the last."""
        directory = self.directory
        days = [*map(dt.date.fromordinal, (directory.bills[0], directory.last_end))] if directory.bills else []
        if self.has_half_hours:  # Half-hours before a contract's `bill_from` have no bill.
            days += self.meter.span()
        return (self.closed_to or min(days), max(days)) if days else None

    def end_of_usage_before(self, day: dt.date) -> dt.date | None:
        """Return the end of the last bill with usage that starts before a day, or else the end of the closed days."""
        for _, end, source, _ in self.directory.entries_before(day.toordinal()):
            if source > Source.GAP:
                return dt.date.fromordinal(end)
        return self.closed_to

    def start_of_usage_from(self, day: dt.date) -> dt.date | None:
        for start, _, source, _ in self.directory.entries_from(day.toordinal()):
            if source > Source.GAP:
                return dt.date.fromordinal(start)
        return None

    # Closed days. A closing is never undone, so it is not among the puts.

    @property
    def closed_to(self) -> dt.date | None:
        return dt.date.fromordinal(self.directory.closed_to) if self.directory.closed_to else None

    @property
    def closure(self) -> Closure:
        return self.new_closure or self.stored_closure() or Closure(dt.date.min)

    def is_closed(self, day: dt.date) -> bool:
        return day.toordinal() < self.directory.closed_to

    def set_closure(self, closure: Closure) -> None:
        self.new_closure, self.directory.closed_to, self.is_directory_changed = closure, closure.to.toordinal(), True
        if closure.months:  # Their peaks are all that is left of those half-hours, and measured demand needs them.
            self.note_half_hours()

    def drop_bill(self, start: dt.date) -> None:
        """Delete a bill for good. Nothing more may be done with it in this turn."""
        if self.stored_bill(start):
            self.directory.drop(start.toordinal())
            self.dropped_bills += (start,)
            self.is_directory_changed = True


def _tally(months: dict[str, int], note: Note | None, step: int) -> None:
    if isinstance(note, Adjustment) and note.date:
        months[month_of(note.date)] = months.get(month_of(note.date), 0) + step

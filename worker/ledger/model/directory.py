"""The directory of an account: all that most events need to know of a supply point, which is read in one go."""
# mypyc: compile

from array import array
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import Final

from contracts_schema import Contract
from worker.ledger.model.facts import Note

Entry = tuple[int, int, int, int]
"""A bill's start, its end, its source, and the kWh of the charge that stands, or 0."""
_WIDTH: Final = 4


class Directory:
    """Every date here is an ordinal, and 0 stands for none."""

    def __init__(
        self,
        contracts: list[Contract],
        bills: "array[int]",
        last_start: int,
        last_end: int,
        awaiting: dict[int, int],
        reads_from: dict[int, int],
        held: dict[int, int],
    ) -> None:
        self.contracts = contracts
        # Four numbers for each bill, in order of start. A flat array is loaded and saved as one block, so years of
        # bills cost an event no more than one bill does.
        self.bills = bills
        self.last_start = last_start
        self.last_end = last_end
        self.has_half_hours = False
        self.closed_to = 0
        # The bills that have no reading and wait for their usage, each with its end.
        self.awaiting = awaiting
        # The bills whose rating read half-hours from before their own start, each with the first such day.
        self.reads_from = reads_from
        # The bills that are held, each with the end of the charge that stands meanwhile.
        self.held = held
        self.notes_by_name: dict[str, Note] = {}

    @property
    def notes(self) -> Sequence[Note]:
        """Return the notes in order of name, so that nothing depends on the order in which they came."""
        return [self.notes_by_name[name] for name in sorted(self.notes_by_name)] if self.notes_by_name else ()

    @property
    def starts(self) -> Sequence[int]:
        return self.bills[::_WIDTH]

    def entry(self, position: int) -> Entry:
        """Return one bill's entry. As in a list, -1 is the last."""
        bills, at = self.bills, position * _WIDTH
        return bills[at], bills[at + 1], bills[at + 2], bills[at + 3]

    def count_before(self, day: int) -> int:
        return len(self.bills) // _WIDTH if day > self.last_start else bisect_left(self.starts, day)

    def entries_from(self, day: int) -> Iterator[Entry]:
        numbers = iter(self.bills[self.count_before(day) * _WIDTH :])
        return zip(numbers, numbers, numbers, numbers, strict=False)

    def entries_before(self, day: int) -> Iterator[Entry]:
        """Yield the entries that start before a day, latest first."""
        for position in range(self.count_before(day) - 1, -1, -1):
            yield self.entry(position)

    def has(self, start: int) -> bool:
        return start <= self.last_start and self.bills[self.count_before(start) * _WIDTH] == start

    def put(self, start: int, end: int, source: int, kwh: int) -> bool:
        """Add or replace a bill's entry, and say whether that changed anything."""
        if start <= self.last_start:
            return self.entry(-1) != (start, end, source, kwh) and self._replace(start, [start, end, source, kwh])
        self.bills.fromlist([start, end, source, kwh])
        self.last_start = start
        if end > self.last_end:
            self.last_end = end
        return True

    def drop(self, start: int) -> None:
        self._replace(start, [])
        for index in (self.held, self.awaiting, self.reads_from):
            index.pop(start, None)

    def _replace(self, start: int, entry: list[int]) -> bool:
        bills, first = self.bills, self.count_before(start) * _WIDTH
        until = first + _WIDTH if bills[first] == start else first
        if bills[first:until].tolist() == entry:
            return False
        bills[first:until] = array("i", entry)
        self.last_start = bills[-_WIDTH] if bills else 0
        self.last_end = max(bills[1::_WIDTH], default=0)
        return True

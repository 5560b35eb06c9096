"""One transaction's view of a partition's state: reads see its own writes, and nothing is stored until it closes."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from typing import Final

import msgspec

from contracts_schema.months import iso
from worker.ledger import records
from worker.ledger.account import Account
from worker.ledger.closed import ClosedCount, unpack_closed_count
from worker.ledger.indexes import Counts, Writes
from worker.ledger.overdue import adjustments_with_no_bill, earliest_due
from worker.ledger.records import PROGRESS_KEY, Letter, Progress, pack
from worker.ledger.store import Store

_COUNTS_KEY: Final = b"n"
_MANY_FACTS: Final = 16


def counts_in(store: Store) -> Counts:
    stored = store.get(_COUNTS_KEY)
    return Counts(*msgspec.msgpack.decode(stored)) if stored else Counts(0, {}, {})


def waiting_since(store: Store, kind: str) -> int:
    """When the oldest bill that waits for this kind of thing began to. There must be one."""
    key, _ = next(store.scan(f"w/{kind}/".encode()))
    return int(key.split(b"/")[2])


class Book:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.counts = counts_in(store)
        self._counts_before = self.counts.packed()
        self.changes: Writes = {}
        """The records for the state topic. None is a tombstone."""
        self.writes: dict[bytes, bytes | None] = {}
        """The records and indexes for the local store."""
        self.packs = False
        """Whether months of half-hours are packed as they become due."""
        self.keeps_refused_contracts = True
        self._accounts: dict[str, Account] = {}
        self._directories: dict[str, bytes | None] = {}
        """Those that were preloaded or put away."""

    def account(self, supply_point: str) -> Account:
        account = self._accounts.get(supply_point)
        if account is None:
            stored = self._directories.get(supply_point)
            if stored is None and supply_point not in self._directories:
                stored = self.store.get(f"a/{supply_point}".encode())
            account = self._accounts[supply_point] = Account(supply_point, self.store, stored, self.writes)
        return account

    def all_accounts(self, first: str = "") -> Iterator[Account]:
        """As stored, one at a time, for reading only."""
        for key, stored in self.store.scan(b"a/", f"a/{first[:-1]}".encode()):
            if (point := key[2:].decode()) >= first:
                yield Account(point, self.store, stored, {})

    def closed_counts(self) -> Iterator[tuple[str, str, int]]:
        """Each bill month and plan, with its number of closed bills."""
        for key, stored in self.store.scan(b"z/"):
            yield key[2:9].decode(), key[10:].decode(), unpack_closed_count(stored).bills

    def count_closed(self, bill_month: str, plan: str) -> None:
        stored = self._get(key := f"z/{bill_month}/{plan}".encode())
        self._put(key, pack(ClosedCount(1 + (unpack_closed_count(stored).bills if stored else 0))))

    def preload(self, supply_points: Iterable[str]) -> None:
        """One read for a whole batch is much cheaper than one for each record."""
        wanted = sorted({point for point in supply_points if point not in self._directories})
        found = self.store.get_many([f"a/{point}".encode() for point in wanted])
        self._directories.update(zip(wanted, found, strict=True))

    def preload_bills(self, bills: Sequence[tuple[str, dt.date]], stored: Sequence[bytes | None] | None = None) -> None:
        """Each by its supply point and start. `stored` is their records, where those are at hand."""
        self.preload([point for point, _ in bills])
        keys = [f"b/{point}/{iso(start)}".encode() for point, start in bills]
        for (point, start), key, record in zip(bills, keys, stored or self.store.get_many(keys), strict=True):
            self.account(point).preload_bill(start, self.writes.get(key, record))

    def put_away(self, account: Account, *, for_good: bool = False) -> None:
        """Packs it now, while it is in the processor's cache. It must not be used again; `account` opens it anew.

        A meter would not find its own writes, so an account that has opened one stays, unless this is `for_good`.
        So does one with many contracts and notes, or each further event would read and write them all again.
        """
        facts = len(account.directory.notes_by_name) + len(account.directory.contracts)
        if for_good or not (account.has_opened_meter or facts > _MANY_FACTS):
            self._pack(self._accounts.pop(account.supply_point))

    def roll_back(self, account: Account, puts: int) -> None:
        """Undo all but the first so many puts of an account that is open, or that could not be put away."""
        self._accounts[account.supply_point] = account.rolled_back(puts)

    def letter(self, letter_id: str) -> Letter | None:
        stored = self._get(f"x/{letter_id}".encode())
        return records.unpack_letter(stored) if stored else None

    def put_letter(self, letter_id: str, letter: Letter | None) -> None:
        for own, step in ((self.letter(letter_id), -1), (letter, 1)):
            if own and not own.redriven:
                self.counts.letters[own.code] = self.counts.letters.get(own.code, 0) + step
        self._put(f"x/{letter_id}".encode(), pack(letter) if letter else None)

    def progress(self) -> Progress | None:
        stored = self._get(PROGRESS_KEY)
        return records.unpack_progress(stored) if stored else None

    def put_progress(self, progress: Progress) -> None:
        if (packed := pack(progress)) != self._get(PROGRESS_KEY):
            self._put(PROGRESS_KEY, packed)

    def close(self) -> None:
        """Fills `changes` and `writes`."""
        for point in list(self._accounts):
            self._pack(self._accounts.pop(point))
        if (after := self.counts.packed()) != self._counts_before:
            self.writes[_COUNTS_KEY] = after

    def _pack(self, account: Account) -> None:
        """Whatever can fail on the account's facts is worked out before anything is written."""
        if not account.has_changed_directory():
            return account.close(self.changes, self.counts, self.packs)
        point, directory, writes = account.supply_point, account.directory, self.writes
        was_due, directory.due = directory.due, earliest_due(account)
        has_unplaced = bool(directory.notes_by_name and adjustments_with_no_bill(account, dt.date.max))
        packed = directory.packed()
        account.close(self.changes, self.counts, self.packs)
        if was_due != directory.due:
            if was_due:
                writes[f"u/{was_due}/{point}".encode()] = None
            if directory.due:
                writes[f"u/{directory.due}/{point}".encode()] = b""
        if directory.notes_by_name:
            writes[f"j/{point}".encode()] = b"" if has_unplaced else None
        writes[f"a/{point}".encode()] = self._directories[point] = packed
        return None

    def _get(self, key: bytes) -> bytes | None:
        return self.changes.get(key) or self.store.get(key)

    def _put(self, key: bytes, value: bytes | None) -> None:
        self.changes[key] = self.writes[key] = value

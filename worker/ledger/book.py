"""One transaction's view of a partition's state: reads see its own writes, and nothing is stored until it closes."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import msgspec

from worker.ledger import records
from worker.ledger.account import Account, iso
from worker.ledger.closed import ClosedCount, unpack_closed_count
from worker.ledger.indexes import Counts, Writes
from worker.ledger.overdue import adjustments_with_no_bill, earliest_due
from worker.ledger.records import PROGRESS_KEY, Letter, Progress, pack
from worker.ledger.store import Store

_COUNTS_KEY = b"n"


@cache
def _day(ordinal: int) -> str:
    return dt.date.fromordinal(ordinal).isoformat()


def counts_in(store: Store) -> Counts:
    stored = store.get(_COUNTS_KEY)
    return msgspec.msgpack.decode(stored, type=Counts) if stored else Counts()


def waiting_since(store: Store, kind: str) -> int:
    """When the oldest bill that waits for this kind of thing began to. There must be one."""
    key, _ = next(store.scan(f"w/{kind}/".encode()))
    return int(key.split(b"/")[2])


class Book:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.counts = counts_in(store)
        self._counts_before = pack(self.counts)
        self.changes: Writes = {}
        """The records for the state topic. None is a tombstone."""
        self.writes: dict[bytes, bytes | None] = {}
        """The records and indexes for the local store."""
        self.packs = False
        """Whether months of half-hours are packed as they become due."""
        self.keeps_refused_contracts = True
        self._accounts: dict[str, Account] = {}

    def account(self, supply_point: str) -> Account:
        account = self._accounts.get(supply_point)
        if account is None:
            stored = self.store.get(f"a/{supply_point}".encode())
            account = self._accounts[supply_point] = Account(supply_point, self.store, stored)
        return account

    def all_accounts(self, first: str = "") -> Iterator[Account]:
        """As stored, one at a time, for reading only."""
        found = self.store.scan(b"a/", f"a/{first[:-1]}".encode())
        accounts = (Account(key[2:].decode(), self.store, stored) for key, stored in found)
        return (account for account in accounts if account.supply_point >= first)

    def closed_counts(self) -> Iterator[tuple[str, str, int]]:
        """Each bill month and plan, with its number of closed bills."""
        for key, stored in self.store.scan(b"z/"):
            yield key[2:9].decode(), key[10:].decode(), unpack_closed_count(stored).bills

    def count_closed(self, bill_month: str, plan: str) -> None:
        stored = self._get(key := f"z/{bill_month}/{plan}".encode())
        self._put(key, pack(ClosedCount(1 + (unpack_closed_count(stored).bills if stored else 0))))

    def preload(self, supply_points: Iterable[str]) -> None:
        """One read for a whole batch is much cheaper than one for each record."""
        wanted = sorted(set(supply_points).difference(self._accounts))
        found = self.store.get_many([f"a/{point}".encode() for point in wanted])
        for point, stored in zip(wanted, found, strict=True):
            self._accounts[point] = Account(point, self.store, stored)

    def preload_bills(self, bills: Sequence[tuple[str, dt.date]], stored: Sequence[bytes | None] | None = None) -> None:
        """Each by its supply point and start. `stored` is their records, where those are at hand."""
        self.preload(point for point, _ in bills)
        stored = stored or self.store.get_many([f"b/{point}/{iso(start)}".encode() for point, start in bills])
        for (point, start), record in zip(bills, stored, strict=True):
            self._accounts[point].preload_bill(start, record)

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
        for account in self._accounts.values():
            if account.close(self.changes, self.writes, self.counts, self.packs):
                self._put_directory(account)
        if (after := pack(self.counts)) != self._counts_before:
            self.writes[_COUNTS_KEY] = after

    def _put_directory(self, account: Account) -> None:
        point, directory, writes = account.supply_point, account.directory, self.writes
        if (due := earliest_due(account)) != directory.due:
            if directory.due:
                writes[f"u/{_day(directory.due)}/{point}".encode()] = None
            if due:
                writes[f"u/{_day(due)}/{point}".encode()] = b""
            directory.due = due
        if directory.notes:
            writes[f"j/{point}".encode()] = b"" if adjustments_with_no_bill(account, dt.date.max) else None
        writes[f"a/{point}".encode()] = pack(directory)

    def _get(self, key: bytes) -> bytes | None:
        return self.changes.get(key) or self.store.get(key)

    def _put(self, key: bytes, value: bytes | None) -> None:
        self.changes[key] = self.writes[key] = value

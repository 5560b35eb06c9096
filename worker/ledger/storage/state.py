"""One turn's view of a partition's state. Its reads see its own changes, and it never writes to the store itself."""
# mypyc: compile

from collections.abc import Iterable, Iterator, Sequence
from typing import Final

import msgspec

from worker.ledger.model.account import Account
from worker.ledger.model.bill import BillId
from worker.ledger.storage import keys
from worker.ledger.storage.accounts import Counts, StoredAccount
from worker.ledger.storage.progress import Progress, pack_progress, unpack_progress
from worker.ledger.storage.records import (
    ClosedCount,
    Dismissal,
    PublishedLetter,
    pack,
    unpack_closed_count,
    unpack_letter,
)
from worker.ledger.storage.store import Store, Writes

_MANY_FACTS: Final = 16


class PartitionState:
    def __init__(self, store: Store) -> None:
        self.store = store
        stored = store.get(keys.COUNTS)
        self.counts = Counts(*msgspec.msgpack.decode(stored)) if stored else Counts(0, {}, {})
        self._counts_before = self.counts.packed()
        # After `close`, these are the records for the state topic, and the records and indexes for the local store.
        self.changes: Writes = {}
        self.writes: Writes = {}
        self._open: dict[str, StoredAccount] = {}
        self._directories: dict[str, bytes | None] = {}

    def account(self, supply_point: str) -> StoredAccount:
        account = self._open.get(supply_point)
        if account is None:
            packed = self._directories.get(supply_point)
            if packed is None and supply_point not in self._directories:
                packed = self.store.get(keys.key_of(keys.DIRECTORIES, supply_point))
            account = self._open[supply_point] = StoredAccount(supply_point, self.store, packed, self.writes)
        return account

    def knows(self, supply_point: str) -> bool:
        """Say whether anything of this supply point has been saved in this partition."""
        return self.account(supply_point).packed_directory is not None

    def all_accounts(self, first: str = "") -> Iterator[Account]:
        """Yield the accounts from a supply point on, as they are stored. They are for reading only."""
        for key, packed in self.store.scan(keys.DIRECTORIES, keys.key_of(keys.DIRECTORIES, first[:-1])):
            if (point := keys.name_in(key)) >= first:
                yield StoredAccount(point, self.store, packed, {})

    def preload(self, supply_points: Iterable[str]) -> None:
        """Fetch these supply points' directories. One read for a whole turn is much cheaper than one for each event."""
        wanted = sorted({point for point in supply_points if point not in self._directories})
        found = self.store.get_many([keys.key_of(keys.DIRECTORIES, point) for point in wanted])
        self._directories.update(zip(wanted, found, strict=True))

    def preload_bills(self, bills: Sequence[BillId], records: Sequence[bytes | None] | None = None) -> None:
        """Fetch these bills and their directories. A caller that has just scanned the `records` passes them in."""
        self.preload([point for point, _ in bills])
        wanted = [keys.bill_key(point, start) for point, start in bills]
        for (point, start), key, record in zip(bills, wanted, records or self.store.get_many(wanted), strict=True):
            self.account(point).preload_bill(start, self.writes.get(key, record))

    def put_away(self, account: Account) -> None:
        """Save an account that an event is done with. The caller must not use it again, but may open it anew.

        Saving it now, while it is in the processor's cache, is quicker than saving thousands at the end of the turn.
        Two kinds of account stay open until then. A meter reads only the store, so it would not find its own writes.
        An account with many contracts and notes would be decoded and encoded again for each further event.
        """
        directory = account.directory
        if account.opened_meter is None and len(directory.notes_by_name) + len(directory.contracts) <= _MANY_FACTS:
            self.save(account.supply_point, packs=False)

    def save(self, supply_point: str, *, packs: bool) -> None:
        """Save an open account. If it `packs`, its finished months of half-hours are packed."""
        account = self._open[supply_point]
        account.save(self.changes, self.counts, packs)
        self._directories[supply_point] = account.packed_directory
        del self._open[supply_point]

    def close(self, *, packs: bool = False) -> None:
        """Save all that is open, which completes `changes` and `writes`."""
        for point in list(self._open):
            self.save(point, packs=packs)
        if (counts := self.counts.packed()) != self._counts_before:
            self.writes[keys.COUNTS] = counts

    def count_closed(self, bill_month: str, plan: str) -> None:
        stored = self._get(key := keys.key_of(keys.CLOSED_COUNTS, f"{bill_month}/{plan}"))
        self._put(key, pack(ClosedCount(1 + (unpack_closed_count(stored).bills if stored else 0))))

    def letter(self, letter_id: str) -> PublishedLetter | None:
        stored = self._get(keys.key_of(keys.LETTERS, letter_id))
        return unpack_letter(stored) if stored else None

    def put_letter(self, letter_id: str, letter: PublishedLetter | None) -> None:
        for own, step in ((self.letter(letter_id), -1), (letter, 1)):
            if own and not own.is_dealt_with:
                self.counts.letters[own.code] = self.counts.letters.get(own.code, 0) + step
        self._put(keys.key_of(keys.LETTERS, letter_id), pack(letter) if letter else None)

    def note_letter_taken_in(self, letter_id: str) -> None:
        if (letter := self.letter(letter_id)) and (letter.dismissal or not letter.is_dealt_with):
            self.put_letter(letter_id, PublishedLetter(letter.code, True))

    def dismiss_letters(self, codes: dict[str, str], dismissal: Dismissal) -> int:
        """Dismiss these dead letters and return how many, passing over any that has since been refused otherwise."""
        still_open = [name for name, code in codes.items() if self.letter(name) == PublishedLetter(code)]
        for name in still_open:
            self.put_letter(name, PublishedLetter(codes[name], True, dismissal))
        return len(still_open)

    def progress(self) -> Progress | None:
        stored = self._get(keys.PROGRESS)
        return unpack_progress(stored) if stored else None

    def put_progress(self, progress: Progress) -> None:
        if (packed := pack_progress(progress)) != self._get(keys.PROGRESS):
            self._put(keys.PROGRESS, packed)

    def _get(self, key: bytes) -> bytes | None:
        return self.changes.get(key) or self.store.get(key)

    def _put(self, key: bytes, value: bytes | None) -> None:
        self.changes[key] = self.writes[key] = value

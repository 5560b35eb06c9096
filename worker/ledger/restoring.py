"""Taking records of the state topic into a store, and rebuilding the indexes as the original writes did."""

import datetime as dt
from collections.abc import Iterable

from worker.ledger import records
from worker.ledger.book import Book
from worker.ledger.closed import unpack_closed_count, unpack_closure
from worker.ledger.indexes import Writes
from worker.ledger.meter import UNSUMMED
from worker.ledger.records import UnreadableState
from worker.ledger.store import Store

HALF_HOURS = (b"d/", b"h/")
OF_SUPPLY_POINTS = (b"c/", b"b/", b"o/", b"k/", *HALF_HOURS)
"""Their keys go on with its 22 digits."""
_STARTS = {b"d/": (b"\x92\x01", b"\x93\x01"), b"h/": (b"\x94\x02",)}
"""How a record of a format that this release knows begins."""


class Restorer:
    """Half-hours are nearly all of the state, so they are copied as they are, and summed when they are first used."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._metered: set[bytes] = set()

    def writes(self, changes: Iterable[tuple[bytes, bytes | None]]) -> Writes:
        """What to store for these, the next records. None is a tombstone."""
        book, others, metered = Book(self._store), {}, set()
        writes = book.writes
        for key, value in changes:
            if (starts := _STARTS.get(key[:2])) is None:
                others[key] = value
                continue
            writes[key] = value
            if value is not None:
                if not value.startswith(starts):
                    raise records.unreadable("half-hour", value, "it is of no known layout")
                writes[b"m" + key[1:32]] = UNSUMMED
                metered.add(key[2:24])
            elif key[:2] == b"h/":
                writes[b"m" + key[1:]] = None
        metered -= self._metered
        self._metered |= metered
        points = metered.union(key[2:24] for key in others if key[:2] in OF_SUPPLY_POINTS)
        book.preload(point.decode(errors="replace") for point in points)
        for point in metered:
            book.account(point.decode(errors="replace")).note_half_hours()
        for key, value in others.items():
            _put(book, key, value) if value is not None else _delete(book, key)
        book.close()
        return writes


def _put(book: Book, key: bytes, value: bytes) -> None:
    match key.decode(errors="replace").split("/", 2):
        case ["c", point, _]:
            book.account(point).put_contract(records.unpack_contract(value).contract)
        case ["b", point, start]:
            book.account(point).put_bill(dt.date.fromisoformat(start), records.unpack_bill(value))
        case ["o", point, _]:
            book.account(point).put_note(records.unpack_note(value).event)
        case ["k", point]:
            book.account(point).put_closure(unpack_closure(value))
        case ["z", _, _]:
            unpack_closed_count(value)
            book.writes[key] = value
        case ["x", *_]:
            book.put_letter(key[2:].decode(), records.unpack_letter(value))
        case ["p"]:
            book.put_progress(records.unpack_progress(value))
        case _:
            raise UnreadableState(f"the state has a kind of record, {key[:2]!r}, from a newer release; upgrade")


def _delete(book: Book, key: bytes) -> None:
    """A closing deletes bills. Any other record of a supply point that is here was moved away, and comes back."""
    match key.decode(errors="replace").split("/", 2):
        case ["b", point, start]:
            book.account(point).drop_bill(dt.date.fromisoformat(start))
        case ["x", *_]:
            book.put_letter(key[2:].decode(), None)

"""What the ledger needs of the place where it keeps its records."""

from collections.abc import Iterator, Sequence
from typing import Final, Protocol

from worker.failure import Failure

Writes = dict[bytes, bytes | None]
"""Values to store, by key. None deletes the key."""


class StoreError(Exception):
    """The store is damaged, or its disk has failed."""


NOT_A_BUG: Final = (StoreError, OSError, MemoryError, Failure)
"""These errors say nothing about the bill or the event in hand, so they go up to the partition's recovery."""


class Store(Protocol):
    def get(self, key: bytes) -> bytes | None: ...

    def get_many(self, keys: list[bytes]) -> Sequence[bytes | None]: ...

    def scan(self, prefix: bytes, after: bytes = b"") -> Iterator[tuple[bytes, bytes]]:
        """Yield the entries whose keys have this prefix and come after a key, in key order."""

    def write(self, writes: Writes) -> None:
        """Store all of these or none of them."""


class SmallStore:
    """A store in memory. Each scan looks at every record, so it suits one supply point and no more."""

    def __init__(self, records: dict[bytes, bytes] | None = None) -> None:
        self._records = records or {}

    def get(self, key: bytes) -> bytes | None:
        return self._records.get(key)

    def get_many(self, keys: list[bytes]) -> Sequence[bytes | None]:
        return [self._records.get(key) for key in keys]

    def scan(self, prefix: bytes, after: bytes = b"") -> Iterator[tuple[bytes, bytes]]:
        return iter(sorted(item for item in self._records.items() if item[0].startswith(prefix) and item[0] > after))

    def write(self, writes: Writes) -> None:
        for key, value in writes.items():
            if value is None:
                self._records.pop(key, None)
            else:
                self._records[key] = value

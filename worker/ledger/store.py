"""What the ledger needs of the place where it keeps its records."""

from collections.abc import Iterator, Sequence
from typing import Final, Protocol

from worker.failure import Failure


class StoreError(Exception):
    """The store is damaged, or its disk has failed."""


NOT_A_BUG: Final = (StoreError, OSError, MemoryError, Failure)
"""These errors say nothing about the bill or the event in hand, so they go up to the partition's recovery."""


class Store(Protocol):
    def get(self, key: bytes) -> bytes | None: ...

    def get_many(self, keys: list[bytes]) -> Sequence[bytes | None]: ...

    def scan(self, prefix: bytes, after: bytes = b"") -> Iterator[tuple[bytes, bytes]]:
        """In key order."""

    def write(self, writes: dict[bytes, bytes | None]) -> None:
        """All or nothing. None deletes."""

"""Trying changes out on a store without touching it."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from worker.ledger import Store


class Overlay:
    """A store whose writes go to `top`. Each gets a leading byte, so that an empty value can mean a deletion."""

    def __init__(self, base: Store, top: Store) -> None:
        self._base, self._top = base, top

    def get(self, key: bytes) -> bytes | None:
        return self.get_many([key])[0]

    def get_many(self, keys: list[bytes]) -> Sequence[bytes | None]:
        pairs = zip(self._top.get_many(keys), self._base.get_many(keys), strict=True)
        return [below if above is None else above[1:] if above else None for above, below in pairs]

    def scan(self, prefix: bytes, after: bytes = b"") -> Iterator[tuple[bytes, bytes]]:
        above = ((key, value[1:] if value else None) for key, value in self._top.scan(prefix, after))
        for key, entries in groupby(
            heapq.merge(above, self._base.scan(prefix, after), key=itemgetter(0)), itemgetter(0)
        ):
            if (value := next(entries)[1]) is not None:
                yield key, value

    def write(self, writes: dict[bytes, bytes | None]) -> None:
        self._top.write({key: b"" if value is None else b"+" + value for key, value in writes.items()})

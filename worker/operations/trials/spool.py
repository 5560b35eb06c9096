"""Bringing together, on disk, what belongs to each supply point or customer, however the input was ordered."""

from collections.abc import Iterator
from itertools import groupby

import msgspec
from msgspec import Struct

from contracts_schema import PriceEvent, Refusal, encode
from contracts_schema.inputs import SupplyEvent
from worker.catalog import Catalog
from worker.files import Entry
from worker.ledger import Store
from worker.market import Market, misspelt_formula

_BUFFER_BYTES = 8 * 1024 * 1024
_NUMBER_BYTES = 4


class LineSpool:
    """Lines of JSON in groups. A group's name may be any text."""

    def __init__(self, store: Store) -> None:
        self.size = 0
        self._store = store
        self._buffer: dict[str, list[bytes]] = {}
        self._stored_size = self._flushes = 0

    def add(self, group: str, line: bytes) -> None:
        self._buffer.setdefault(group, []).append(line)
        self.size += len(line) + 1
        if self.size - self._stored_size > _BUFFER_BYTES:
            self._flush()

    def groups(self) -> Iterator[bytes]:
        """Yield each group's lines as they were added, in order of the groups' names."""
        self._flush()
        for _, parts in groupby(self._store.scan(b""), lambda record: record[0][:-_NUMBER_BYTES]):
            yield b"".join([lines for _, lines in parts])

    def _flush(self) -> None:
        # No UTF-8 has the byte 0xff, so no key falls between two parts of one group.
        ending = b"\0\xff" + self._flushes.to_bytes(_NUMBER_BYTES)
        self._store.write({name.encode() + ending: b"\n".join(own) + b"\n" for name, own in self._buffer.items()})
        self._buffer, self._stored_size, self._flushes = {}, self.size, self._flushes + 1


class SpooledEvent(Struct, array_like=True, gc=False):
    event: SupplyEvent
    file: str
    line: int


events_in = msgspec.json.Decoder(SpooledEvent).decode_lines


def spooled(entry: Entry) -> bytes:
    return encode((entry.event, entry.file, entry.line))


def add_price(market: Market, price: PriceEvent, catalog: Catalog) -> Refusal | None:
    """Take a price as a worker would, and return why any of it is refused."""
    return misspelt_formula(price, catalog.formula_names) or market.apply(price)[1]

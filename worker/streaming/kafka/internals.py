"""Two mends to how aiokafka 0.14 unpacks a fetch. Without them, each of these stops a partition for ever:

- a header whose name is not UTF-8, which brokers accept and aiokafka raises on;
- a transaction marker that compaction has emptied, which brokers keep for its producer's sequence number.
"""

import struct
from collections.abc import Iterator
from typing import Any

from aiokafka.consumer import fetcher
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import MemoryRecords


class _LenientBytes(bytearray):
    def __getitem__(self, at: Any) -> Any:
        found = super().__getitem__(at)
        return _LenientBytes(found) if isinstance(at, slice) else found

    def decode(self, encoding: str = "utf-8", errors: str = "surrogateescape") -> str:
        return super().decode(encoding, errors)


class _LenientBatch(_DefaultRecordBatchPy):  # type: ignore[misc]
    _buffer: bytearray

    def __iter__(self) -> Any:
        super().__iter__()
        self._buffer = _LenientBytes(self._buffer)
        return self


class _Batches:
    """A fetch's batches: by aiokafka's compiled reader, or after `go_lenient` by its Python one."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        compiled = MemoryRecords(data)
        self.has_next, self.next_batch = compiled.has_next, compiled.next_batch
        self.size_in_bytes = compiled.size_in_bytes

    def go_lenient(self) -> None:
        batches, at = [], 0
        while at + 12 <= len(self._data):
            end = at + 12 + struct.unpack_from(">i", self._data, at + 8)[0]
            if end <= len(self._data):  # The last one may be cut short.
                batches.append(_LenientBatch(self._data[at:end]))
            at = end
        self.has_next, self.next_batch = batches.__len__, lambda: batches.pop(0)


class _PartitionRecords(fetcher.PartitionRecords):  # type: ignore[misc]
    _aborted_transactions: list[Any]
    next_fetch_offset: int

    def _unpack_records(self) -> Iterator[Any]:
        aborted = list(self._aborted_transactions)
        try:
            yield from super()._unpack_records()
        except UnicodeDecodeError:
            # From the top, since which transactions are aborted depends on every batch before.
            resume_at = self.next_fetch_offset
            self._aborted_transactions, self._aborted_producers = aborted, set[int]()
            self._records.go_lenient()
            self.next_fetch_offset = 0
            yield from (record for record in super()._unpack_records() if record.offset >= resume_at)

    def _contains_abort_marker(self, batch: Any) -> bool:
        marker = next(batch, None)
        return marker is not None and bool(ControlRecord.parse(marker.key) == ABORT_MARKER)


def mend_fetcher() -> None:
    fetcher.MemoryRecords, fetcher.PartitionRecords = _Batches, _PartitionRecords

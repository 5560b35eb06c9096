"""aiokafka 0.14's fetcher, mended so that it never skips a record. tests/streaming/test_internals.py pins it."""

import asyncio
import struct
import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.consumer import fetcher
from aiokafka.errors import KafkaError, OffsetOutOfRangeError, for_code
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import MemoryRecords

from worker.streaming.kafka.fetches import FetchWatch
from worker.streaming.kafka.protocol.gaps import believed, gaps_in
from worker.streaming.kafka.protocol.replies import PASSING, raise_for

_RETRY_SECONDS = 0.1
_RAW_TRIES = 5
"""For a fetch that a quota or tiered storage answers with nothing."""


class _LenientBytes(bytearray):
    def __getitem__(self, at: Any) -> Any:
        found = super().__getitem__(at)
        return _LenientBytes(found) if isinstance(at, slice) else found

    def decode(self, encoding: str = "utf-8", errors: str = "surrogateescape") -> str:
        return super().decode(encoding, errors)


class _LenientBatch(_DefaultRecordBatchPy):  # type: ignore[misc]
    """A batch that allows a header whose name is not UTF-8. Brokers accept such a name, and aiokafka raises."""

    _buffer: bytearray

    def __iter__(self) -> Any:
        super().__iter__()
        self._buffer = _LenientBytes(self._buffer)
        return self


class _Batches:
    """The batches of one fetch. No checksum covers a batch's offset, so each batch's place is checked here."""

    def __init__(
        self, data: bytes, offset: int, end: int, *, gaps: Collection[range] | None, lenient: bool = False
    ) -> None:
        """`gaps` are the only offsets that may be missing between the batches. With None, any may be."""
        self._data, self._offset, self._end, self._gaps = data, offset, end, gaps
        self._source = self._by_python() if lenient else self._compiled()
        self._next: Any = None

    def leniently(self) -> "_Batches":
        return _Batches(self._data, self._offset, self._end, gaps=self._gaps, lenient=True)

    def has_next(self) -> bool:
        last, batch = self._next, next(self._source, None)
        if batch is None:
            if last is None:  # Brokers always send the first batch whole. aiokafka would skip an offset.
                raise ValueError("a batch's length is wrong")
            return False
        due = self._offset if last is None else last.next_offset
        is_early = batch.next_offset <= due if last is None else batch.base_offset < due
        is_late = batch.base_offset > due and self._gaps is not None and range(due, batch.base_offset) not in self._gaps
        if is_early or is_late or batch.next_offset > self._end:
            raise ValueError(f"a batch says that it starts at offset {batch.base_offset}")
        self._next = batch
        return True

    def next_batch(self) -> Any:
        return self._next

    def _compiled(self) -> Iterator[Any]:
        records = MemoryRecords(self._data)
        while records.has_next():
            yield records.next_batch()

    def _by_python(self) -> Iterator[Any]:
        data, at = self._data, 0
        # The last one may be cut short.
        while at + 12 <= len(data) and at < (end := at + 12 + struct.unpack_from(">i", data, at + 8)[0]) <= len(data):
            yield _LenientBatch(data[at:end])
            at = end


class _PartitionRecords(fetcher.PartitionRecords):  # type: ignore[misc]
    """Records that stop at damage without raising, since `getmany` would then drop other partitions' records."""

    _aborted_transactions: list[Any]
    _records: _Batches
    next_fetch_offset: int
    watch: FetchWatch

    def _unpack_records(self) -> Iterator[Any]:
        aborted, resume_at = list(self._aborted_transactions), 0
        try:
            try:
                yield from super()._unpack_records()
            except UnicodeDecodeError:
                # From the top, since which transactions are aborted depends on every batch before.
                resume_at, self.next_fetch_offset = self.next_fetch_offset, 0
                self._aborted_transactions, self._aborted_producers = aborted, set[int]()
                self._records = self._records.leniently()
                yield from (record for record in super()._unpack_records() if record.offset >= resume_at)
        except Exception as error:
            self.next_fetch_offset = max(self.next_fetch_offset, resume_at)
            self.watch.note_damage(self._tp, self.next_fetch_offset, str(error) or type(error).__name__)
        else:
            self.watch.note_sound(self._tp)

    def _contains_abort_marker(self, batch: Any) -> bool:
        """Allow for an empty marker, which brokers keep after compaction for its producer's sequence number."""
        marker = next(batch, None)
        return marker is not None and bool(ControlRecord.parse(marker.key) == ABORT_MARKER)


class _Unread:
    """Frees a fetch's bytes as soon as it is dropped. aiokafka's reader is in a reference cycle that keeps them."""

    def __init__(self, records: _PartitionRecords) -> None:
        self._records = records

    @property
    def next_fetch_offset(self) -> int:
        return self._records.next_fetch_offset

    def __iter__(self) -> Iterator[Any]:
        return self._records

    def __del__(self) -> None:
        self._records._records = self._records._records_iterator = None  # type: ignore[assignment]


class Fetcher(fetcher.Fetcher):  # type: ignore[misc]
    """A fetcher that moves a position only over records that it delivers, and reports obstacles to its watch."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.watch = FetchWatch()

    async def _proc_fetch_request(self, assignment: Any, node_id: int, request: Any) -> bool:
        watch, now = self.watch, time.monotonic()
        asked = {TopicPartition(topic, part[0]): part for topic, parts in request.topics for part in parts}
        asked = {partition: part for partition, part in asked.items() if watch.is_due(partition, now)}
        topics: dict[str, list[Any]] = {}
        for partition, part in asked.items():
            topics.setdefault(partition.topic, []).append(part)
        limits = self._fetch_max_wait_ms, self._fetch_min_bytes, self._fetch_max_bytes, self._isolation_level
        with suppress(asyncio.CancelledError):  # As aiokafka's own, which its `close` relies on.
            pause = _RETRY_SECONDS
            try:
                if asked:
                    reply = await self._client.send(node_id, FetchRequest(*limits, list(topics.items())))
                    raise_for(getattr(reply, "error_code", 0), "a fetch")
                    if reply.topics:
                        return await self._take_reply(assignment, node_id, asked, reply)
                    # A client that is over its quota gets a reply with no topics. That is no break, and if it were
                    # taken for one, all that waits in memory would be fetched again out of the same quota.
                    pause = _throttled_seconds(reply)
            except KafkaError:
                watch.note_failure(asked)
            await asyncio.sleep(pause)
        return False

    async def _take_reply(self, assignment: Any, node_id: int, asked: dict[TopicPartition, Any], reply: Any) -> bool:
        connection = self._client._conns.get((node_id, 0))
        parts = {TopicPartition(topic, part[0]): part for topic, parts in reply.topics for part in parts}
        is_empty = not any(part[-1] for part in parts.values())
        gaps = {p: await self._real_gaps(node_id, p, asked[p][1], part) for p, part in parts.items()}
        if not assignment.active:
            return False
        taken = [
            self._take(assignment, p, asked[p][1], part, gaps[p], connection, is_empty) for p, part in parts.items()
        ]
        return any(taken)

    async def _real_gaps(self, node_id: int, partition: TopicPartition, offset: int, part: Any) -> set[range] | None:
        """Return the gaps in a partition's part of a reply that are not damage, or None if its gaps are not checked."""
        if not self.watch.gapless:
            return None
        if not (gaps := gaps_in(part[-1] or b"", offset)):
            return set()
        _, _, end, _, first, *_ = part
        return set(await believed(partial(self._fetch_raw, node_id, partition), gaps, range(first, end)))

    async def _fetch_raw(self, node_id: int, partition: TopicPartition, offset: int, size: int) -> bytes:
        """Return a log's bytes, committed or not. They are empty if the broker cannot read them."""
        wanted = [(partition.topic, [(partition.partition, offset, size)])]
        for _ in range(_RAW_TRIES):
            reply = await self._client.send(node_id, FetchRequest(0, 1, size, fetcher.READ_UNCOMMITTED, wanted))
            for _, [(_, code, end, *_, data)] in reply.topics:
                raise_for(code if code in PASSING else 0, partition.topic)
                if code or data or offset >= end:
                    return bytes(data or b"")
            await asyncio.sleep(_throttled_seconds(reply))
        if not reply.topics:
            raise KafkaError(f"the fetch quota leaves no room to read {partition.topic}")
        return b""

    def _take(
        self,
        assignment: Any,
        partition: TopicPartition,
        offset: int,
        part: Any,
        gaps: set[range] | None,
        connection: object,
        is_empty: bool,
    ) -> bool:
        watch, state, (_, code, end, *_, data) = self.watch, assignment.state_value(partition), part
        if not state.has_valid_position or state.position != offset:
            return False
        if code in PASSING:
            self._client.force_metadata_update()
            watch.note_failure([partition], _RETRY_SECONDS)
        elif for_code(code) is OffsetOutOfRangeError:
            watch.note_out_of_range(partition)
        elif code:
            watch.note_damage(partition, offset, f"the broker answers {for_code(code).__name__} ({code})")
        elif watch.follows_on(partition, connection):
            if data:
                aborted = next((field for field in part if isinstance(field, list)), None)
                batches = _Batches(data, offset, end, gaps=gaps)
                records = _PartitionRecords(
                    partition, batches, aborted, offset, None, None, True, self._isolation_level
                )
                records.watch = watch
                self._records[partition] = fetcher.FetchResult(
                    partition, partition_records=_Unread(records), assignment=assignment, backoff=self._prefetch_backoff
                )
                if gaps:
                    watch.on_gaps(partition, gaps)
                return True
            if is_empty or offset >= part[3]:  # Else other partitions may have filled the reply.
                watch.note_nothing(partition, offset, is_behind=offset < part[3])
        return False


def _throttled_seconds(reply: Any) -> float:
    """Return how long to wait. A throttled connection is not served, so an earlier request might only time out."""
    return max(float(reply.throttle_time_ms) / 1000, _RETRY_SECONDS)


def watch_of(consumer: AIOKafkaConsumer) -> FetchWatch:
    """Return the fetch watch of a consumer that is starting or has started."""
    watch: FetchWatch = consumer._fetcher.watch
    return watch

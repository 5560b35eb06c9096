"""Every reach into aiokafka 0.14's and FastStream 0.7's internals. tests/streaming/test_internals.py pins each one."""

import asyncio
import logging
import struct
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.client import AIOKafkaClient
from aiokafka.conn import OAuthAuthenticator
from aiokafka.consumer import consumer as consumer_module
from aiokafka.consumer import fetcher
from aiokafka.errors import KafkaError, NodeNotReadyError, OffsetOutOfRangeError, SaslAuthenticationFailed, for_code
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import MemoryRecords

from worker.streaming.kafka.fetches import FetchWatch
from worker.streaming.kafka.replies import (
    PASSING,
    TRANSACTIONAL,
    Unanswered,
    error_passed_over,
    leaves_outcome_open,
)

_RETRY_SECONDS = 0.1


class _LenientBytes(bytearray):
    def __getitem__(self, at: Any) -> Any:
        found = super().__getitem__(at)
        return _LenientBytes(found) if isinstance(at, slice) else found

    def decode(self, encoding: str = "utf-8", errors: str = "surrogateescape") -> str:
        return super().decode(encoding, errors)


class _LenientBatch(_DefaultRecordBatchPy):  # type: ignore[misc]
    """Brokers accept a header whose name is not UTF-8, and aiokafka raises on it."""

    _buffer: bytearray

    def __iter__(self) -> Any:
        super().__iter__()
        self._buffer = _LenientBytes(self._buffer)
        return self


class _Batches:
    """A fetch's batches. A checksum does not cover its batch's offset, so each must also lie where it should."""

    def __init__(self, data: bytes, offset: int, end: int, *, gapless: bool, lenient: bool = False) -> None:
        self._data, self._offset, self._end, self._gapless = data, offset, end, gapless
        self._source = self._by_python() if lenient else self._compiled()
        self._next: Any = None

    def leniently(self) -> "_Batches":
        return _Batches(self._data, self._offset, self._end, gapless=self._gapless, lenient=True)

    def has_next(self) -> bool:
        last, batch = self._next, next(self._source, None)
        if batch is None:
            if last is None:  # Brokers always send the first batch whole. aiokafka would skip an offset.
                raise ValueError("a batch's length is wrong")
            return False
        due = self._offset if last is None else last.next_offset
        is_early = batch.next_offset <= due if last is None else batch.base_offset < due
        if is_early or batch.next_offset > self._end or (self._gapless and batch.base_offset > due):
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
    """Ends at damage. Had it raised, `getmany` would drop the records that it had taken of other partitions."""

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
        """Brokers keep a marker that compaction has emptied, for its producer's sequence number."""
        marker = next(batch, None)
        return marker is not None and bool(ControlRecord.parse(marker.key) == ABORT_MARKER)


class _Unread:
    """aiokafka's reader is in a cycle with its own generator. Once dropped, its bytes would wait to be collected."""

    def __init__(self, records: _PartitionRecords) -> None:
        self._records = records

    @property
    def next_fetch_offset(self) -> int:
        return self._records.next_fetch_offset

    def __iter__(self) -> Iterator[Any]:
        return self._records

    def __del__(self) -> None:
        self._records._records = self._records._records_iterator = None  # type: ignore[assignment]


class _Fetcher(fetcher.Fetcher):  # type: ignore[misc]
    """Never moves a position but over records that it hands on, and tells its watch of whatever is in the way."""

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
            if asked:
                with suppress(KafkaError):
                    reply = await self._client.send(node_id, FetchRequest(*limits, list(topics.items())))
                    connection = self._client._conns.get((node_id, 0))
                    parts = [(TopicPartition(topic, part[0]), part) for topic, parts in reply.topics for part in parts]
                    is_empty = not any(part[-1] for _, part in parts)
                    if not assignment.active:
                        return False
                    if parts:
                        return (
                            sum(self._take(assignment, p, asked[p][1], part, connection, is_empty) for p, part in parts)
                            > 0
                        )
                watch.note_failure(asked)
            await asyncio.sleep(_RETRY_SECONDS)
        return False

    def _take(
        self, assignment: Any, partition: TopicPartition, offset: int, part: Any, connection: object, is_empty: bool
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
                batches = _Batches(data, offset, end, gapless=watch.gapless)
                records = _PartitionRecords(
                    partition, batches, aborted, offset, None, None, True, self._isolation_level
                )
                records.watch = watch
                self._records[partition] = fetcher.FetchResult(
                    partition, partition_records=_Unread(records), assignment=assignment, backoff=self._prefetch_backoff
                )
                return True
            if is_empty or offset >= part[3]:  # Else other partitions may have filled the reply.
                watch.note_nothing(partition, offset, is_behind=offset < part[3])
        return False


def watch_of(consumer: AIOKafkaConsumer) -> FetchWatch:
    """Of a consumer that is starting or has started."""
    watch: FetchWatch = consumer._fetcher.watch
    return watch


_send = AIOKafkaClient.send


async def _send_and_read_errors(client: AIOKafkaClient, node_id: int, request: Any, **options: Any) -> Any:
    """Every caller takes an exception from here as a reason to look for the right broker and try again."""
    reply = await _send(client, node_id, request, **options)
    if code := error_passed_over(reply):
        raise for_code(code)()
    return reply


_step = OAuthAuthenticator.step


async def _step_or_be_refused(authenticator: OAuthAuthenticator, payload: bytes | None) -> Any:
    """A broker refuses a token with a challenge (RFC 7628, section 3.2.2), which aiokafka takes for a welcome."""
    if payload:
        raise SaslAuthenticationFailed(payload.decode(errors="replace"))
    return await _step(authenticator, payload)


def mend_aiokafka() -> None:
    OAuthAuthenticator.step = _step_or_be_refused
    consumer_module.Fetcher, AIOKafkaClient.send = _Fetcher, _send_and_read_errors


def end_epoch_when_unanswered(producer: AIOKafkaProducer, on_end: Callable[[Unanswered], object]) -> None:
    """From then on no transactional request leaves this producer: aiokafka would send it again, and go on."""
    send, ended = producer.client.send, list[Unanswered]()

    async def guarded(node_id: int, request: Any, **options: Any) -> Any:
        if request.API_KEY not in TRANSACTIONAL:
            return await send(node_id, request, **options)
        if not ended:
            try:
                reply = await send(node_id, request, **options)
            except NodeNotReadyError:  # Nothing was sent.
                raise
            except (KafkaError, OSError) as error:
                cause = type(error).__name__
            else:
                if not leaves_outcome_open(reply):
                    return reply
                cause = "the broker timed out"
            ended.append(Unanswered(f"{TRANSACTIONAL[request.API_KEY]} got no answer ({cause})"))
            on_end(ended[0])
        raise Unanswered(*ended[0].args)

    producer.client.send = guarded


def fill(producer: AIOKafkaProducer, batches: list[Any], size: int, now: int, records: Iterable[Any]) -> list[Any]:
    """aiokafka has one size for all topics, and its own `append` takes as long again as the builder's behind it."""
    producer._message_accumulator._batch_size, batch = size, batches[-1] if batches else None
    append, count = (batch._builder.append, batch._relative_offset) if batch else (None, 0)
    for key, value, headers in records:
        if append is None or append(count, now, key, value, headers) is None:
            batches.append(batch := producer.create_batch())
            append, count = batch._builder.append, 0
            append(0, now, key, value, headers)
        batches[-1]._relative_offset = count = count + 1
    return batches


async def ask(admin: AIOKafkaAdminClient, request: Any, node_id: int | None = None) -> Any:
    """For a request that the admin client has no method for."""
    return await admin._send_request(request, node_id)


async def stop(client: AIOKafkaProducer | AIOKafkaConsumer, patience: float = 2) -> None:
    """Their own `stop` never returns while the brokers are away."""
    stopping = asyncio.create_task(client.stop())
    await asyncio.wait([stopping], timeout=patience)
    is_producer = isinstance(client, AIOKafkaProducer)
    for task in (stopping, client._sender.sender_task if is_producer else None):
        if task is not None:
            for _ in range(2):  # A producer's sender meets the first cancellation by waiting for its requests.
                task.cancel()
                await asyncio.wait([task], timeout=0.1)
            if task.done() and not task.cancelled():
                task.exception()
    if not is_producer and client._fetcher:
        client._fetcher._records.clear()
    # As a task, since a connection whose close was cancelled above raises that cancellation again.
    await asyncio.gather((client.client if is_producer else client._client).close(), return_exceptions=True)


def faststream_logger() -> logging.Logger:
    """Importing FastStream gives its logger a coloured handler of its own, which would bypass the JSON one."""
    logger = logging.getLogger("faststream")
    logger.handlers.clear()
    logger.propagate = True
    logger.addFilter(lambda record: "Topic creation is skipped" not in record.getMessage())  # `provision` does that.
    logger.setLevel(logging.WARNING)
    return logger


def message_of(records: tuple[Any, ...]) -> Any:
    """FastStream's parser would decode every header, and fail a whole batch on one that is not UTF-8."""
    from faststream.kafka.message import FAKE_CONSUMER, KafkaMessage  # Here, so that commands never load it.

    return KafkaMessage(raw_message=records, body=b"", consumer=FAKE_CONSUMER, message_id="-", correlation_id="-")

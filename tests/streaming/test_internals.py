"""Each reach into aiokafka and FastStream. A failure here means that the library has changed: read the mend again."""

import asyncio
import hashlib
import inspect
import logging
import re
import struct
import subprocess
import sys
from types import SimpleNamespace

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.client import AIOKafkaClient
from aiokafka.conn import OAuthAuthenticator
from aiokafka.consumer import fetcher
from aiokafka.errors import KafkaConnectionError, KafkaError, NodeNotReadyError
from aiokafka.producer import sender
from aiokafka.protocol.commit import OffsetFetchResponse_v3
from aiokafka.protocol.group import HeartbeatResponse_v1
from aiokafka.protocol.transaction import EndTxnRequest, EndTxnResponse_v0, InitProducerIdRequest
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy
from aiokafka.record.memory_records import MemoryRecords

from tests.support.rig import ROOT
from worker.streaming.kafka import internals
from worker.streaming.kafka.fetcher import _Batches, _PartitionRecords, watch_of
from worker.streaming.kafka.fetches import FetchWatch
from worker.streaming.kafka.protocol.replies import Unanswered, error_passed_over

_CONTROL = 0x20
PARTITION = TopicPartition("t", 0)


def batch(offset, *values, flags=0, header=None):
    builder = _DefaultRecordBatchBuilderPy(2, 0, True, 7, 0, 0, 1000)
    for at, value in enumerate(values):
        builder.append(at, 1, None, value, [(SimpleNamespace(encode=lambda _: header), b"")] if header else [])
    data = bytearray(builder.build())
    struct.pack_into(">q", data, 0, offset)
    data[22] |= flags
    return bytes(data)


def ours(data, end=99, checks=True):
    """The values that are handed on, the position afterwards, and any damage."""
    batches = _Batches(data, 0, end, gaps=())
    records = _PartitionRecords(PARTITION, batches, [], 0, None, None, checks, 1)
    records.watch = FetchWatch()
    return [record.value for record in records], records.next_fetch_offset, records.watch.damaged.get(PARTITION)


def theirs(data, checks=True):
    return [r.value for r in fetcher.PartitionRecords(PARTITION, MemoryRecords(data), [], 0, None, None, checks, 1)]


def test_a_marker_that_compaction_emptied_is_passed_over():
    data = batch(0, flags=_CONTROL) + batch(1, b"after")
    assert ours(data, checks=False) == ([b"after"], 2, None)
    with pytest.raises(KafkaError, match="did not contain any records"):
        theirs(data, checks=False)


def test_a_header_name_that_is_not_utf8_stops_nothing():
    data = batch(0, b"a") + batch(1, b"b", header=b"\xff") + batch(2, b"c")
    assert ours(data) == ([b"a", b"b", b"c"], 3, None)
    with pytest.raises(UnicodeDecodeError):
        theirs(data)


def test_no_flipped_bit_skips_a_record_or_changes_one():
    whole = [batch(0, b"a", b"b"), batch(2, b"c", b"d"), batch(4, b"e")]
    for bit in range(8 * len(whole[0] + whole[1])):
        data = bytearray(b"".join(whole))
        data[bit // 8] ^= 1 << bit % 8
        values, position, damage = ours(bytes(data), end=5)
        assert values == [b"a", b"b", b"c", b"d", b"e"][:position], bit
        assert position or damage, bit  # A fetch that gets nowhere says why.


def test_aiokafka_itself_follows_a_wrong_offset_and_raises_on_a_wrong_checksum():
    assert theirs(batch(0, b"a") + batch(0, b"b") + batch(2, b"c")) == [b"a", b"c"]
    with pytest.raises(KafkaError, match="Invalid CRC"):
        theirs(batch(0, b"a")[:-2] + b"b\0")


@pytest.mark.parametrize(
    ("code", "digest"),
    [
        (fetcher.Fetcher._proc_fetch_request, "59bf948fff47"),
        (fetcher.Fetcher._fetch_requests_routine, "2a8ec5932644"),
        (fetcher.FetchResult, "d7db13f06de8"),
        (fetcher.PartitionRecords, "94aa0da0dbec"),
        (sender.BaseHandler, "41fc76293ab9"),
        (sender.SendProduceReqHandler.do, "2dccd3d56b16"),
        (AIOKafkaAdminClient._send_request, "1ed126f126dd"),
    ],
    ids=lambda value: getattr(value, "__qualname__", ""),
)
def test_the_code_that_is_replaced_or_relied_on_is_as_it_was_read(code, digest):
    assert hashlib.sha256(inspect.getsource(code).encode()).hexdigest()[:12] == digest


async def test_a_consumer_gets_our_fetcher_and_stops_with_its_broker_silent(monkeypatch):
    async def nothing(*_):
        pass

    internals.mend_aiokafka()
    monkeypatch.setattr(AIOKafkaClient, "bootstrap", nothing)
    consumer = AIOKafkaConsumer(bootstrap_servers="127.0.0.1:1")
    await consumer.start()
    assert isinstance(watch_of(consumer), FetchWatch)
    assert consumer._client._conns == {}
    await asyncio.sleep(0)
    await consumer.stop()
    monkeypatch.setattr(consumer, "stop", asyncio.Event().wait)
    await internals.stop(consumer, patience=0)


async def test_a_close_that_was_cancelled_does_not_cancel_whoever_stops_the_client(monkeypatch):
    closed = asyncio.get_running_loop().create_future()

    async def close():
        await closed

    consumer = AIOKafkaConsumer(bootstrap_servers="127.0.0.1:1")
    monkeypatch.setattr(consumer._client, "close", close)
    stopping = asyncio.create_task(internals.stop(consumer, patience=0.01))
    await asyncio.wait([stopping])
    assert (closed.cancelled(), stopping.cancelled()) == (True, False)


async def test_a_batch_takes_the_size_that_it_is_given():
    def capacity(size):
        batches = []
        for lot in (range(3), range(0), range(3, 100)):
            internals.fill(producer, batches, size, 0, [(None, b"%090d" % n, []) for n in lot])
        built = [MemoryRecords(bytes(batch._build())).next_batch() for batch in batches]
        records = [[(record.offset, int(record.value)) for record in batch] for batch in built]
        assert [value for own in records for _, value in own] == list(range(100))
        assert [[offset for offset, _ in own] for own in records] == [list(range(x.record_count())) for x in batches]
        return batches[0].record_count()

    producer = AIOKafkaProducer(bootstrap_servers="127.0.0.1:1")
    assert (capacity(1_000), capacity(5_000)) == (9, 49)
    await internals.stop(producer)


@pytest.mark.parametrize(
    ("outcome", "ends"),
    [(KafkaConnectionError(), True), (EndTxnResponse_v0(0, 7), True), (NodeNotReadyError(), False)],
)
async def test_nothing_transactional_is_sent_after_a_request_with_no_answer(outcome, ends):
    sent, ended = [], []

    async def send(node, request, **_):
        sent.append(request)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    producer = AIOKafkaProducer(bootstrap_servers="127.0.0.1:1", transactional_id="t")
    assert producer._sender.client is producer.client
    producer.client.send = send
    internals.end_epoch_when_unanswered(producer, ended.append)
    for _ in range(2):
        with pytest.raises(Unanswered if ends else NodeNotReadyError):
            await producer.client.send(1, EndTxnRequest("t", 1, 0, True))
    assert (len(sent), len(ended)) == ((1, 1) if ends else (2, 0))
    assert InitProducerIdRequest.API_KEY not in internals.TRANSACTIONAL
    await internals.stop(producer)


async def test_a_challenge_to_a_token_is_a_refusal():
    async def token():
        return "t"

    internals.mend_aiokafka()
    login = OAuthAuthenticator(sasl_oauth_token_provider=SimpleNamespace(token=token))
    await login.step(None)
    assert await internals._step(login, b'{"status":"invalid_token"}') is None
    with pytest.raises(KafkaError, match="invalid_token"):
        await login.step(b'{"status":"invalid_token"}')


def test_errors_that_aiokafka_passes_over_are_read():
    assert error_passed_over(OffsetFetchResponse_v3(0, [], 14)) == 14
    assert error_passed_over(OffsetFetchResponse_v3(0, [("t", [(0, -1, "", 15)])], 0)) == 15
    assert error_passed_over(OffsetFetchResponse_v3(0, [("t", [(0, 5, "", 0)])], 0)) == 0
    assert [error_passed_over(HeartbeatResponse_v1(0, code)) for code in (14, 27)] == [14, 0]


def test_faststream_logs_through_our_handler_and_takes_records_as_they_are():
    check = "import faststream, logging; print(len(logging.getLogger('faststream').handlers))"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stdout == "1\n"
    records = (object(),)
    assert internals.message_of(records).raw_message is records
    logger = internals.faststream_logger()
    assert (logger.handlers, logger.propagate, logger.level) == ([], True, logging.WARNING)


def test_no_other_module_reaches_inside():
    inside = re.compile(r"(aiokafka\.(client|consumer|producer|record)|faststream\.(_internal|kafka\.message))\b")
    assert sorted(path.name for path in (ROOT / "worker").rglob("*.py") if inside.search(path.read_text())) == [
        "fetcher.py",
        "internals.py",
    ]

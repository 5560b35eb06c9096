"""Every use of aiokafka 0.14's and FastStream 0.7's internals, apart from the fetcher. A test pins each one."""

import asyncio
import logging
from collections.abc import Callable, Iterable
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.client import AIOKafkaClient
from aiokafka.conn import OAuthAuthenticator
from aiokafka.consumer import consumer as consumer_module
from aiokafka.errors import KafkaError, NodeNotReadyError, SaslAuthenticationFailed, for_code
from aiokafka.protocol.metadata import MetadataRequest

from worker.streaming.kafka.fetcher import Fetcher
from worker.streaming.kafka.protocol.replies import (
    TRANSACTIONAL,
    Unanswered,
    error_passed_over,
    leaves_outcome_open,
)

_send = AIOKafkaClient.send


async def _send_and_read_errors(client: AIOKafkaClient, node_id: int, request: Any, **options: Any) -> Any:
    """Raise the errors that aiokafka would pass over, so that its callers find the right broker and try again."""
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


_build_metadata = MetadataRequest.build


def _build_without_creating(request: MetadataRequest, kind: Any) -> Any:
    """aiokafka lets a broker create any topic that it asks about, which brings a deleted one back with no settings."""
    request._allow_auto_topic_creation = False
    return _build_metadata(request, kind)


def mend_aiokafka() -> None:
    MetadataRequest.build = _build_without_creating
    OAuthAuthenticator.step = _step_or_be_refused
    consumer_module.Fetcher, AIOKafkaClient.send = Fetcher, _send_and_read_errors


def end_epoch_when_unanswered(producer: AIOKafkaProducer, on_end: Callable[[Unanswered], object]) -> None:
    """Stop a producer's transactional requests once one goes unanswered. aiokafka would send it again and go on."""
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
    """Append records to batches of this size, and return the batches.

    aiokafka has one batch size for all topics, and its own `append` takes twice as long as the builder behind it.
    """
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
    """Send a request that the admin client has no method for."""
    return await admin._send_request(request, node_id)


async def stop(client: AIOKafkaProducer | AIOKafkaConsumer, patience: float = 2) -> None:
    """Stop a client within a deadline. Its own `stop` never returns while the brokers are away."""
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
    """Return FastStream's logger, without the coloured handler that would bypass the JSON one."""
    logger = logging.getLogger("faststream")
    logger.handlers.clear()
    logger.propagate = True
    logger.addFilter(lambda record: "Topic creation is skipped" not in record.getMessage())  # `provision` does that.
    logger.setLevel(logging.WARNING)
    return logger


def message_of(records: tuple[Any, ...]) -> Any:
    """Wrap records for FastStream, whose own parser fails a whole batch on one header that is not UTF-8."""
    from faststream.kafka.message import FAKE_CONSUMER, KafkaMessage  # Here, so that commands never load it.

    return KafkaMessage(raw_message=records, body=b"", consumer=FAKE_CONSUMER, message_id="-", correlation_id="-")

"""A worker's side: answering for the partitions that it runs, beside live records."""

import asyncio
import time
import uuid
from collections.abc import Callable
from contextlib import suppress

import msgspec
from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.errors import KafkaError
from msgspec import Raw

from contracts_schema import encode
from worker.catalog import parse_catalog
from worker.failure import Failure
from worker.rating import Rater
from worker.streaming.kafka.cluster import PATIENCE_SECONDS
from worker.streaming.kafka.routing import partition_of
from worker.streaming.logs import log
from worker.streaming.partitions.member import Member
from worker.streaming.questions.answers import PartitionToAsk, answer
from worker.streaming.questions.messages import Answer, Question, ReplayPreview
from worker.streaming.state.store import StoreError
from worker.streaming.topics.provision import create_optional

_CHUNK_BYTES = 800_000
_SIGN_OF_LIFE_SECONDS = 1
_RETRY_SECONDS = 2
_UNAVAILABLE_SECONDS = 300
_decode = msgspec.json.Decoder(Question).decode


class Answering:
    """Nothing here can stop the worker: a command that gets no answer finds it for itself."""

    def __init__(self, member: Member) -> None:
        self._member, self._context, self._name = member, member.context, uuid.uuid4().hex[:8]
        self._cluster = member.context.cluster

    async def run(self) -> None:
        while True:
            try:
                if await create_optional(self._cluster, self._context.admin):
                    await self._serve()
                cause = "they do not exist, and this user may not create them"
            except* (KafkaError, OSError, Failure) as errors:
                cause = "" if "Authoriz" not in repr(errors) else "this user lacks the manual's ACLs for them"
            if cause:
                log.warning("commands will be slow without the topics questions and answers", cause=cause)
            await asyncio.sleep(_UNAVAILABLE_SECONDS if cause else _RETRY_SECONDS)

    async def _serve(self) -> None:
        cluster, questions = self._cluster, TopicPartition(self._cluster.topics["questions"], 0)
        start = await self._context.admin.offsets([questions])
        async with cluster.producer() as producer, asyncio.TaskGroup() as tasks:
            async for _, records, _ in cluster.read({questions: None}, start, fetch_max_wait_ms=500, poll_ms=500):
                for record in records:
                    with suppress(ValueError, RecursionError, msgspec.DecodeError):
                        tasks.create_task(self._take(producer, _decode(record.value or b"")))

    async def _take(self, producer: AIOKafkaProducer, question: Question) -> None:
        numbers = [number for number in question.partitions if number in self._member.owners]
        if numbers:
            await asyncio.gather(*(self._send(producer, question, Answer(number, self._name)) for number in numbers))
            await self._context.reach("tariffs")
            await self._context.reach("prices")
            rater = self._rater_for(question)
            await asyncio.gather(*(self._answer(producer, question, number, rater) for number in numbers))

    def _rater_for(self, question: Question) -> Callable[[], Rater]:
        files, made = question.ask.files if isinstance(question.ask, ReplayPreview) else None, list[Rater]()

        def candidate() -> Rater:
            made[:] = made or [self._context.shared.rater(parse_catalog(files or {}))]
            return made[0]

        return candidate if files else self._context.rater

    async def _answer(
        self, producer: AIOKafkaProducer, question: Question, number: int, rater: Callable[[], Rater]
    ) -> None:
        context, owner, reply = self._context, self._member.owners.get(number), Answer(number, self._name)
        store, count = owner.store if owner and owner.running else None, context.layout.partitions
        size, sent_at = 0, time.monotonic()
        try:
            if owner is None or store is None:
                raise StoreError("the partition is not running")
            source = PartitionToAsk(
                store, number, context.shared, rater, lambda point: partition_of(point, count) == number
            )
            for item in answer(question.ask, source):
                if item:
                    reply.items.append(Raw(item))
                    size += len(item)
                    continue
                if size > _CHUNK_BYTES or time.monotonic() - sent_at > _SIGN_OF_LIFE_SECONDS:
                    await self._send(producer, question, reply)
                    reply, size, sent_at = Answer(number, self._name), 0, time.monotonic()
                await context.give_way()
                if owner.store is not store:
                    raise StoreError("the partition has stopped")
            reply.is_last = True
        except KafkaError:
            raise
        except Exception as error:
            log.info("question declined", partition=number, cause=type(error).__name__)
            reply = Answer(number, self._name, is_declined=True)
        await self._send(producer, question, reply)

    async def _send(self, producer: AIOKafkaProducer, question: Question, reply: Answer) -> None:
        async with asyncio.timeout(PATIENCE_SECONDS):
            await producer.send_and_wait(self._cluster.topics["answers"], encode(reply), question.id.encode(), 0)

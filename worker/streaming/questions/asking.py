"""A command's side: asking the workers, and answering for itself wherever they do not."""

import asyncio
import tempfile
import time
import uuid
from collections.abc import AsyncIterator, Collection, Iterable
from contextlib import ExitStack, aclosing, suppress
from functools import cache
from typing import IO

import msgspec
from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from contracts_schema import encode
from worker.catalog import parse_catalog
from worker.ledger import KeyFilter
from worker.streaming.kafka.cluster import BATCH_BYTES, Cluster
from worker.streaming.kafka.names import OPTIONAL
from worker.streaming.kafka.routing import partition_of
from worker.streaming.questions.answers import PartitionToAsk, answer
from worker.streaming.questions.messages import Answer, AnyAsk, Question, ReplayPreview
from worker.streaming.state.restore import partition_states
from worker.streaming.topics.provision import no_such_topic
from worker.streaming.topics.shared import read_shared

_FIRST_WORD_SECONDS = 3
_SILENCE_SECONDS = 20
_QUESTION_BYTES = 4 * BATCH_BYTES
_decode = msgspec.json.Decoder(Answer).decode


async def ask(
    cluster: Cluster, what: AnyAsk, points: Collection[str] = (), keep: KeyFilter | None = None
) -> AsyncIterator[tuple[int, Iterable[bytes]]]:
    """Yield each partition's number and items, which must be taken before the next. `points` narrows the partitions.

    `keep` chooses the records of the state that the answer needs, where the command has to copy it.
    """
    async with cluster.admin() as admin:
        if (state := (found := await admin.topics(optional=True)).get("state")) is None:
            raise no_such_topic(cluster, "state")
        count = len(state.leaders)
        left = {partition_of(point, count) for point in points} or set(range(count))
        owned = (
            {n for member in await admin.members() for n in member.partitions}
            if found.keys() >= OPTIONAL.keys()
            else set()
        )
        answers = TopicPartition(cluster.topics["answers"], 0)
        start = await admin.offsets([answers]) if owned & left else {}
    if start:
        with suppress(KafkaError, TimeoutError):
            async for number, items in _from_workers(
                cluster, Question(uuid.uuid4().hex, sorted(owned & left), what), start
            ):
                left.discard(number)
                yield number, items
    if left:
        shared, files = await read_shared(cluster), what.files if isinstance(what, ReplayPreview) else None
        rater = cache(lambda: shared.rater(parse_catalog(files) if files else None))
        async for number, store in partition_states(cluster, sorted(left), keep):

            def is_ours(point: str, number: int = number) -> bool:
                return partition_of(point, count) == number

            source = PartitionToAsk(store, number, shared, rater, is_ours)
            yield number, filter(None, answer(what, source))


async def _from_workers(
    cluster: Cluster, question: Question, start: dict[TopicPartition, int]
) -> AsyncIterator[tuple[int, Iterable[bytes]]]:
    """Yield only whole answers. The parts of each are kept on disk until then, since its worker may fall silent."""
    if len(text := encode(question)) > _QUESTION_BYTES:
        return
    async with cluster.producer() as producer, asyncio.timeout(_SILENCE_SECONDS):
        await producer.send_and_wait(cluster.topics["questions"], text, partition=0)
    deadlines = dict.fromkeys(question.partitions, time.monotonic() + _FIRST_WORD_SECONDS)
    spools: dict[int, tuple[str, IO[bytes]]] = {}
    with ExitStack() as files:
        async with aclosing(cluster.read(dict.fromkeys(start), start, ticks=True, fetch_max_wait_ms=20)) as lots:
            async for _, records, _ in lots:
                for reply in (_decode(record.value) for record in records if record.key == question.id.encode()):
                    number = reply.partition
                    if number not in spools:
                        spools[number] = reply.worker, files.enter_context(tempfile.SpooledTemporaryFile(BATCH_BYTES))
                    worker, spool = spools[number]
                    if number in deadlines and worker == reply.worker:
                        spool.writelines(bytes(item) + b"\n" for item in reply.items)
                        deadlines[number] = time.monotonic() + _SILENCE_SECONDS
                        if reply.is_last or reply.is_declined:
                            del deadlines[number]
                        if reply.is_last:
                            spool.seek(0)
                            yield number, (line[:-1] for line in spool)
                if not deadlines or (not records and time.monotonic() > max(deadlines.values())):
                    return


def type_of(item: bytes) -> str:
    return item[9 : item.index(b'"', 9)].decode()

"""The FastStream application: the one place where the worker's parts are wired together."""

import asyncio
import gc
import logging
import signal
import socket
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import AsyncExitStack, nullcontext, suppress
from typing import Any

import uvicorn
from aiokafka import ConsumerRecord
from aiokafka.coordinator.assignors.range import RangePartitionAssignor
from aiokafka.errors import KafkaError
from faststream import AckPolicy
from faststream.asgi import AsgiFastStream
from faststream.kafka import KafkaBroker

from worker.build import IS_COMPILED, PLAIN_PYTHON
from worker.failure import Failure
from worker.streaming import endpoints
from worker.streaming.kafka.admin import KNOWS_CUTOFFS
from worker.streaming.kafka.cluster import REQUEST_SECONDS, Cluster
from worker.streaming.kafka.internals import faststream_logger, message_of
from worker.streaming.logs import log
from worker.streaming.partitions.context import Context
from worker.streaming.partitions.member import Member
from worker.streaming.partitions.watch import Watch
from worker.streaming.questions.answering import Answering
from worker.streaming.settings import Settings
from worker.streaming.state.disk import Slot
from worker.streaming.state.open_files import is_short_of_files, open_files_advice, raise_open_files_limit
from worker.streaming.topics.provision import prepare

_NEVER_MS = 2**31 - 1


class Worker:
    def __init__(self, settings: Settings) -> None:
        raise_open_files_limit()
        self._slot = Slot(settings)
        # The group orders members by this name, so a restarted worker gets the partitions that its disk holds.
        self._cluster = Cluster(settings, f"ryokin-{socket.gethostname()}-{self._slot.number}{KNOWS_CUTOFFS}")
        self._watch: Watch | None = None
        self._ended: asyncio.Future[BaseException | None] = asyncio.get_running_loop().create_future()
        self._tasks: list[asyncio.Task[None]] = []
        self._broker = _broker(self._cluster)
        self._app = AsgiFastStream(
            self._broker,
            asgi_routes=endpoints.routes(settings, lambda: self._watch),
            logger=faststream_logger(),
        )

    async def run(self) -> None:
        """Run until SIGTERM or SIGINT. If anything else ends the worker, raise it."""
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, self._end, None)
        listener = endpoints.listen(self._cluster.settings)
        server = uvicorn.Server(uvicorn.Config(self._app, lifespan="off", log_config=None, access_log=False, ws="none"))
        server.capture_signals = nullcontext  # type: ignore[assignment,method-assign]
        serving = asyncio.create_task(server.serve([listener]))
        log.info("listening", host=listener.getsockname()[0], port=listener.getsockname()[1])
        async with AsyncExitStack() as stack:
            self._spawn(self._start(stack))
            error = self._explained(await self._ended)
            log.info("stopping")
            for task in self._tasks:
                task.cancel()
            if self._watch:
                await self._watch.member.leave()
            # With the brokers gone, leaving the group would never end. They drop a silent member anyway.
            await asyncio.wait([asyncio.create_task(self._app.stop())], timeout=5)
        server.should_exit = True
        await asyncio.wait([serving], timeout=2)
        if error:
            raise error

    def _explained(self, error: BaseException | None) -> BaseException | None:
        """Add the remedy to an error that came while the worker was out of open files, whatever form it took."""
        lacks_files = is_short_of_files() or (self._watch and self._watch.lacks_files)
        if error and lacks_files and open_files_advice() not in str(error):
            return Failure(f"{str(error) or type(error).__name__}; {open_files_advice()}")
        return error

    async def _start(self, stack: AsyncExitStack) -> None:
        cluster = self._cluster
        await cluster.security.check_reachable()
        layout, shared = await self._patiently(lambda: prepare(cluster))
        admin = await self._patiently(lambda: stack.enter_async_context(cluster.admin()))
        context = Context(cluster, self._slot, layout, shared, admin)
        context.rater()
        self._watch = Watch(self._subscribe(context))
        self._spawn(self._patiently(context.follow_shared, for_ever=True))
        self._spawn(self._watch.run())
        self._spawn(Answering(self._watch.member).run())
        # What exists now lives for ever, and a turn's objects die young and hold no cycles.
        gc.freeze()
        gc.set_threshold(200_000, 10, 10)
        await self._app.start()
        log.info("started", prefix=cluster.topics.prefix, partitions=layout.partitions, compiled=IS_COMPILED)
        if not IS_COMPILED:
            log.info(PLAIN_PYTHON)

    def _subscribe(self, context: Context) -> Member:
        topics, session_ms = self._cluster.topics, self._cluster.settings.session_timeout_seconds * 1000
        member = Member(context, lambda: subscriber.consumer, self._end)
        subscriber: Any = self._broker.subscriber(
            topics["contracts"],
            topics["readings"],
            group_id=topics.group,
            listener=member,
            batch=True,
            # After an empty poll FastStream sleeps for as long again, so the poll must never time out.
            batch_timeout_ms=100 * _NEVER_MS,
            parser=_keep_records,
            decoder=_records_in,
            no_reply=True,
            ack_policy=AckPolicy.MANUAL,  # Offsets are committed in the transactions alone.
            isolation_level="read_committed",
            auto_offset_reset="earliest",
            partition_assignment_strategy=(RangePartitionAssignor,),  # Partition n of both topics to one worker.
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=min(1000, session_ms // 3),
            rebalance_timeout_ms=(REQUEST_SECONDS - 3) * 1000,  # A join must be answered before it times out.
            max_poll_interval_ms=_NEVER_MS,  # Else a member with no partitions could never rejoin. `Watch` stands in.
            max_partition_fetch_bytes=128 * 1024,
            fetch_max_wait_ms=100,
        )

        @subscriber  # type: ignore[untyped-decorator]
        async def deliver(records: tuple[ConsumerRecord, ...]) -> None:
            try:
                await member.deliver(records)
            except Exception as error:  # FastStream would log it and go on, with these records lost.
                self._end(error)

        return member

    async def _patiently(self, step: Callable[[], Awaitable[Any]], *, for_ever: bool = False) -> Any:
        loop, limit = asyncio.get_running_loop(), self._cluster.settings.give_up_seconds
        deadline = loop.time() + limit
        while True:
            try:
                return await step()
            except (KafkaError, OSError) as error:
                cause = f"{type(error).__name__}: {error}"
                if "Authorization" in cause or (not for_ever and loop.time() > deadline):
                    raise Failure(f"cannot read the topics: {cause}") from None
                log.warning("trying again", cause=cause)
                await asyncio.sleep(1)

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        async def guarded() -> None:
            try:
                await work
            except Exception as error:
                self._end(error)

        self._tasks.append(asyncio.create_task(guarded()))

    def _end(self, error: BaseException | None) -> None:
        with suppress(asyncio.InvalidStateError):
            self._ended.set_result(error)


def _broker(cluster: Cluster) -> KafkaBroker:
    return KafkaBroker(
        cluster.settings.bootstrap_servers.split(","),
        client_id=cluster.client_id,
        **cluster.security.for_faststream(),
        request_timeout_ms=REQUEST_SECONDS * 1000,
        metadata_max_age_ms=5000,  # Only new metadata undoes an assignment that was made while a topic was hidden.
        consumer_only=True,
        apply_types=False,  # Else each batch would go through a thread, and wait for the GIL both ways.
        logger=faststream_logger(),
        log_level=logging.DEBUG,
        graceful_timeout=1,
    )


async def _keep_records(records: tuple[ConsumerRecord, ...]) -> Any:
    return message_of(records)


async def _records_in(message: Any) -> Any:
    return message.raw_message

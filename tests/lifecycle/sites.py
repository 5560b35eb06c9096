"""The two places where a story can happen: in this process on logs in memory, and on Kafka with worker processes.

Both run the product's own commands and its own partition owners.
"""

import asyncio
import io
import json
import logging
import shutil
import sys
import time
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from functools import cache
from types import SimpleNamespace
from typing import NamedTuple
from unittest.mock import patch

import structlog
from aiokafka import TopicPartition
from aiokafka.partitioner import murmur2

from tests.lifecycle.memory_kafka import Killed, MemoryAdmin, MemoryConsumer, MemoryKafka, cluster_methods
from tests.lifecycle.memory_machine import MemoryRocksDB, MemoryWriteBatch, SkippingLoop
from tests.support.rig import record_of, until
from worker.cli import main as command_line
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.kafka.security import Security
from worker.streaming.partitions import turn
from worker.streaming.partitions.context import Context
from worker.streaming.partitions.member import Member
from worker.streaming.questions.answering import Answering
from worker.streaming.settings import load_settings
from worker.streaming.state import store
from worker.streaming.state.disk import Slot
from worker.streaming.topics.provision import prepare


class Outcome(NamedTuple):
    status: int
    output: str
    errors: str


def run_here(arguments):
    output, errors = io.TextIOWrapper(io.BytesIO(), write_through=True), io.StringIO()
    with redirect_stdout(output), redirect_stderr(errors):
        status = command_line.main([str(argument) for argument in arguments])
    return Outcome(status, output.buffer.getvalue().decode(), errors.getvalue())


@cache
def restore_takes_archives():
    """Release 1.1's does not, and the simulation should fail there for wrong money, not for an unknown flag."""
    output = io.StringIO()
    with redirect_stdout(output), suppress(SystemExit):
        command_line.main(["restore", "--help"])
    return "--archive" in output.getvalue()


@cache
def has_cutoff():
    """Release 1.1 has no such command."""
    with redirect_stdout(output := io.StringIO()), suppress(SystemExit):
        command_line.main(["--help"])
    return "cutoff" in output.getvalue()


def _standing(records):
    latest = {(partition, key): value for partition, key, value in records}
    return [json.loads(value) for value in latest.values() if value]


class KafkaSite:
    def __init__(self, rig):
        self.folder, self._rig, self._worker = rig.folder, rig, None

    @property
    def is_running(self):
        return self._worker is not None

    def use_partitions(self, count):
        self._rig.partitions = count

    def use_prefix(self, suffix):
        self._rig.use_prefix(f"{self._rig.prefix[:9]}{suffix}")

    def start(self, empty_disk=False):
        if empty_disk:
            shutil.rmtree(self.folder / "disk", ignore_errors=True)
        self._worker = self._rig.worker(self.folder / "disk").ready()

    def stop(self):
        assert self._worker.stop() == 0, self._worker.log.read_text()
        self._worker = None

    def settle(self):
        self._rig.settle()

    def run(self, *arguments):
        settings = self._rig.settings
        place = "--bootstrap-servers", settings["bootstrap_servers"], "--topic-prefix", settings["topic_prefix"]
        with patch.dict("os.environ", RYOKIN_PARTITIONS=str(self._rig.partitions)):
            return run_here([*arguments, *place])

    def send(self, events, partition=None):
        place = [{"partition": partition}] if partition is not None else []
        self._rig.produce([(*record_of(event), *place) for event in events])

    def post(self, name, messages):
        self._rig.produce([(name, None, json.dumps(message)) for message in messages])

    def values(self, name):
        return [record.value() for record in self._rig.each_record(name)]

    def estimates(self):
        return _standing(
            (record.partition(), record.key(), record.value()) for record in self._rig.each_record("estimates")
        )

    def delete(self, names):
        admin = self._rig.admin
        topics = set(map(self._rig.topic, names)) & admin.list_topics(timeout=30).topics.keys()
        for deleted in admin.delete_topics(list(topics)).values():
            deleted.result(30)
        until(lambda: topics.isdisjoint(admin.list_topics(timeout=30).topics))


class MemorySite:
    def __init__(self, folder, kafka, loop):
        self.folder, self.kafka, self._loop = folder, kafka, loop
        self._prefix, self._partitions = "ryokin", 2
        self._member, self._slot, self._tasks, self._errors = None, None, [], []

    @property
    def is_running(self):
        return self._member is not None

    def use_partitions(self, count):
        self._partitions = count

    def use_prefix(self, suffix):
        self._prefix = f"ryokin{suffix}"

    def start(self, empty_disk=False):
        if empty_disk:
            shutil.rmtree(self.folder / "disk", ignore_errors=True)
        self._loop.run(self._start())

    async def _start(self):
        """Wire a worker as `worker.streaming.app` does, without FastStream and the HTTP endpoints."""
        settings = _settings(topic_prefix=self._prefix).model_copy(update={"state_dir": self.folder / "disk"})
        cluster, consumer = Cluster(settings, "worker"), MemoryConsumer(self.kafka)
        layout, shared = await prepare(cluster)
        self._slot = Slot(settings)
        context = Context(cluster, self._slot, layout, shared, MemoryAdmin(self.kafka, cluster))
        member = self._member = Member(context, lambda: consumer, self._errors.append)
        numbers = self.kafka.members[self._prefix] = list(range(layout.partitions))
        inputs = {TopicPartition(cluster.topics[name], n) for name in ("contracts", "readings") for n in numbers}
        await member.on_partitions_assigned(inputs)
        work = context.follow_shared(), consumer.deliver_to(member), Answering(member).run()
        self._tasks = list(map(asyncio.create_task, work))

    def stop(self):
        for task in self._tasks:
            task.cancel()
        self._loop.run(self._member.leave())
        self._slot._lock.close()
        self._member, self._tasks = None, []
        del self.kafka.members[self._prefix]

    def settle(self):
        self._loop.run_until_idle()
        for error in [*self._errors, *(task.exception() for task in self._tasks if task.done())]:
            raise error

    def run(self, *arguments):
        creates_topics = ["--partitions", self._partitions] * (arguments[:2] == ("tariffs", "publish"))
        return run_here([*arguments, "--topic-prefix", self._prefix, *creates_topics])

    def run_killed(self, writes, *arguments):
        """Run a command that dies at that write. Return None if it did, and its outcome if it wrote less."""
        self.kafka.writes_left = writes
        try:
            with suppress(Killed):
                return self.run(*arguments)
        finally:
            self.kafka.writes_left = None

    def stop_after_charges(self, count, *arguments):
        """Run a command, and end it and the worker after so many charges. Until then, a turn replays one bill."""
        wanted = len(self.values("charges")) + count

        async def until_charged(coroutine):
            command = asyncio.create_task(coroutine)
            while not command.done():
                if len(self.values("charges")) >= wanted:
                    command.cancel()
                    raise Killed
                await asyncio.wait([command, self.kafka.news()], return_when=asyncio.FIRST_COMPLETED)
            return command.result()

        with patch.multiple(turn, _BILLS_A_SLICE=1, _SLICES_OF_BACKLOG=1):
            with patch.object(asyncio, "run", lambda work: self._loop.run(until_charged(work))), suppress(Killed):
                self.run(*arguments)
            self.stop()

    def send(self, events, partition=None):
        for name, key, value in map(record_of, events):
            topic = f"{self._prefix}.{name}"
            home = (murmur2(key.encode()) & 0x7FFFFFFF) % len(self.kafka.topics[topic].logs) if key else 0
            self.kafka.append(
                TopicPartition(topic, home if partition is None else partition), key and key.encode(), value.encode()
            )

    def post(self, name, messages):
        for message in messages:
            self.kafka.append(TopicPartition(f"{self._prefix}.{name}", 0), None, json.dumps(message).encode())

    def values(self, name):
        return [record.value for log in self._logs(name) for record in log.records]

    def estimates(self):
        return _standing((x.partition, x.key, x.value) for log in self._logs("estimates") for x in log.records)

    def compact(self):
        for log in (*self._logs("state"), *self._logs("estimates")):
            log.compact()

    def delete(self, names):
        for name in names:
            self.kafka.delete(f"{self._prefix}.{name}")

    def _logs(self, name):
        return self.kafka.topics[f"{self._prefix}.{name}"].logs


_settings = cache(load_settings)
_parser = cache(command_line._parser)
_catalogs = {}


@contextmanager
def memory_site(folder):
    kafka, loop = MemoryKafka(), SkippingLoop()
    site, logging_config = MemorySite(folder, kafka, loop), structlog.get_config()

    async def reachable(_):
        pass

    def remove_unless_scratch(path, ignore_errors):
        if path != folder:
            shutil.rmtree(path, ignore_errors)

    with ExitStack() as stack:
        stack.enter_context(patch.multiple(Cluster, **cluster_methods(kafka)))
        stack.enter_context(patch.multiple(store, Rdict=MemoryRocksDB, WriteBatch=MemoryWriteBatch, _options=dict))
        stack.enter_context(patch.object(Security, "check_reachable", reachable))
        stack.enter_context(patch.object(asyncio, "run", loop.run))
        stack.enter_context(patch.object(time, "monotonic", loop.time))
        stack.enter_context(patch("os.fsync", int))
        # These only spare work that gives the same result each time.
        stack.enter_context(patch.object(store, "tempfile", SimpleNamespace(mkdtemp=lambda prefix: folder)))
        stack.enter_context(patch.object(store, "shutil", SimpleNamespace(rmtree=remove_unless_scratch)))
        stack.enter_context(patch.object(command_line, "_parser", _parser))
        stack.enter_context(patch("worker.streaming.settings.load_settings", _settings))
        for name, module in _modules_that_parse_catalogs():
            stack.enter_context(patch.object(module, "parse_catalog", _parsing_once(name)))
        structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.CRITICAL))
        stack.callback(structlog.configure, **logging_config)
        try:
            yield site
        finally:
            for task in (left := asyncio.all_tasks(loop)):
                task.cancel()
            if left:
                loop.run(asyncio.wait(left, timeout=60))
            loop.run(loop.shutdown_asyncgens())
            loop.close()
            MemoryRocksDB.stores.clear()


@cache
def _modules_that_parse_catalogs():
    modules = [module for name, module in sys.modules.items() if name.startswith("worker.")]
    return [(module.parse_catalog, module) for module in modules if hasattr(module, "parse_catalog")]


def _parsing_once(parse):
    def parse_catalog(files):
        if (key := json.dumps(dict(files), sort_keys=True)) not in _catalogs:
            _catalogs[key] = parse(files)
        return _catalogs[key]

    return parse_catalog

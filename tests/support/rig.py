"""Real worker processes on a real Kafka, fed and read with librdkafka, which shares no code with Ryokin."""

import json
import os
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
import uuid
from pathlib import Path

import msgspec
from confluent_kafka import Consumer, KafkaError, KafkaException, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource
from prometheus_client.parser import text_string_to_metric_families

import worker as worker_package
from contracts_schema import decode_output
from worker.processes import die_with_parent

ROOT = Path(__file__).resolve().parents[2]
CODE = Path(worker_package.__file__).resolve().parents[1]
"""The checkout, or the compiled build of it."""
BROKER_PROPERTIES = {"log.cleaner.backoff.ms": "300"}
TOPIC_OF = dict.fromkeys(["contract", "approval", "adjustment"], "contracts") | {
    "reading": "readings",
    "half_hours": "readings",
}
_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def until(condition, seconds=90, what=None):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up after {seconds} s waiting for {what or condition}"
        time.sleep(0.05)
    return value


def record_of(event):
    """(topic's short name, key, value) for an event given as a dict."""
    return TOPIC_OF.get(event["type"], "prices"), event.get("supply_point"), json.dumps(event, separators=(",", ":"))


class WorkerProcess:
    def __init__(self, command, environment, log, source):
        self.log = log
        self.state_dir = Path(environment["RYOKIN_STATE_DIR"])
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                command, env=environment, cwd=source, stdout=output, stderr=output, preexec_fn=die_with_parent()
            )

    def logged(self, event=None):
        lines = [json.loads(line) for line in self.log.read_text().split("\n")[:-1] if line.startswith("{")]
        return [line for line in lines if event in (None, line["event"])]

    @property
    def alive(self):
        return self.process.poll() is None

    def get(self, path):
        port = until(lambda: self.logged("listening") or not self.alive)
        assert self.alive, self.log.read_text()
        try:
            with _direct.open(f"http://127.0.0.1:{port[0]['port']}{path}", timeout=30) as answer:
                return answer.status, answer.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, ""

    def ready(self, seconds=90):
        until(lambda: self.get("/readyz")[0] == 200, seconds, f"readiness; see {self.log}")
        return self

    def samples(self):
        return [
            sample for family in text_string_to_metric_families(self.get("/metrics")[1]) for sample in family.samples
        ]

    def metric(self, name, **labels):
        return sum(s.value for s in self.samples() if s.name == name and labels.items() <= s.labels.items())

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(60)

    def kill(self):
        self.stop(signal.SIGKILL)


class Rig:
    source = CODE

    def __init__(self, servers, folder, partitions=3, client=None, **settings):
        self.folder, self.partitions = folder, partitions
        self.prefix = f"t{uuid.uuid4().hex[:8]}"
        self.client = {"bootstrap.servers": servers, "log_level": 0, **(client or {})}
        self.settings = {
            "bootstrap_servers": servers,
            "topic_prefix": self.prefix,
            "partitions": partitions,
            "http_port": 0,
            "session_timeout_seconds": 3,
            **settings,
        }
        self.workers = []
        self.admin = AdminClient(self.client)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for worker in self.workers:
            worker.kill()

    def topic(self, name):
        return f"{self.prefix}.{name}"

    def environment(self, **settings):
        own = {f"RYOKIN_{name.upper()}": str(value) for name, value in (self.settings | settings).items()}
        return {name: value for name, value in os.environ.items() if not name.startswith("RYOKIN_")} | own

    def worker(self, disk=None, command=("worker", "run"), source=None, **settings):
        """On an empty disk, unless one is named. `source` is the folder of the code to run, such as `released()`."""
        number = len(self.workers)
        environment = self.environment(state_dir=disk or self.folder / f"disk-{number}", **settings)
        log = self.folder / f"worker-{number}.log"
        self.workers.append(WorkerProcess([sys.executable, "-m", *command], environment, log, source or self.source))
        return self.workers[-1]

    def start(self, *arguments, source=None, module="worker", **settings):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "-m", module, *map(str, arguments)]
        return subprocess.Popen(
            command, env=self.environment(**settings), cwd=source or self.source, preexec_fn=die_with_parent(), **pipes
        )

    def run(self, *arguments, status=0, answer="", **settings):
        """Standard output and standard error of a command."""
        process = self.start(*arguments, **settings)
        output, errors = process.communicate(answer, timeout=600)
        assert process.returncode == status, (process.returncode, errors)
        return output, errors

    def run_killed(self, step, count, *arguments, **settings):
        """A command that is killed in the midst of a step, the `count`th time that it takes it."""
        self.run(step, count, *arguments, module="tests.chaos.cut_short", status=-signal.SIGKILL, **settings)

    def use_prefix(self, prefix):
        self.prefix = self.settings["topic_prefix"] = prefix

    def run_json(self, *arguments, **options):
        return [json.loads(line) for line in self.run(*arguments, "--json", **options)[0].splitlines()]

    def producer(self, **config):
        usual = {"partitioner": "murmur2_random", "enable.idempotence": True, "compression.type": "lz4", "linger.ms": 5}
        return Producer(self.client | usual | {"queue.buffering.max.messages": 2_000_000} | config)

    def produce(self, records, **config):
        """Each is an event as a dict, or (topic, key, value) with an optional dict of produce() options."""
        producer, failures = self.producer(**config), []
        for record in records:
            name, key, value, *options = record_of(record) if isinstance(record, dict) else record
            options = {
                "on_delivery": lambda error, _: error and failures.append(error),
                **(options[0] if options else {}),
            }
            producer.produce(self.topic(name), value, key, **options)
        assert (producer.flush(300), failures) == (0, [])

    def consumer(self, **config):
        usual = {"group.id": f"{self.prefix}.test", "enable.auto.commit": False, "isolation.level": "read_committed"}
        return Consumer(self.client | usual | {"auto.offset.reset": "earliest", "fetch.wait.max.ms": 10} | config)

    def partitions_of(self, name):
        count = 1 if name in ("prices", "tariffs", "commands", "reports", "questions", "answers") else self.partitions
        return [TopicPartition(self.topic(name), number, 0) for number in range(count)]

    def each_record(self, name):
        """All that is committed, in order within each partition."""
        consumer = self.consumer(**{"enable.partition.eof": True, "fetch.queue.backoff.ms": 5})
        consumer.assign(left := self.partitions_of(name))
        left, deadline = {partition.partition for partition in left}, time.monotonic() + 300
        while left:
            assert time.monotonic() < deadline
            for record in consumer.consume(10_000, 0.02):
                if record.error() and record.error().code() == KafkaError._PARTITION_EOF:
                    left.discard(record.partition())
                elif not record.error():
                    yield record
        consumer.close()

    def events(self, name):
        return [decode_output(record.value()) for record in self.each_record(name)]

    def estimates(self):
        latest = {(r.key(), r.partition()): r.value() for r in self.each_record("estimates")}
        return [decode_output(value) for value in latest.values() if value]

    def lag(self):
        consumer = self.consumer(**{"group.id": f"{self.prefix}.workers", "isolation.level": "read_uncommitted"})
        try:
            committed = consumer.committed(self.partitions_of("contracts") + self.partitions_of("readings"), 10)
            ends = {p: consumer.get_watermark_offsets(p, 10)[1] for p in committed}
            return sum(end - max(p.offset, 0) for p, end in ends.items())
        except KafkaException:
            return -1
        finally:
            consumer.close()

    def settle(self, seconds=120):
        """Until every input is handled and no partition has a backlog."""

        def idle():
            assert any(worker.alive for worker in self.workers), "no worker is left"
            if self.lag() != 0:
                return False
            ends = {name: self._end(name) for name in ("prices", "tariffs")}
            progress = self._progress()
            caught_up = len(progress) == self.partitions and all(p[1:3] == list(ends.values()) for p in progress)
            return caught_up and not any(p[4] or p[5] for p in progress) and self.lag() == 0

        until(idle, seconds, "the workers to settle")

    def _end(self, name):
        consumer = self.consumer()
        try:
            return consumer.get_watermark_offsets(self.partitions_of(name)[0], 10)[1]
        finally:
            consumer.close()

    def _progress(self):
        latest = {record.partition(): record.value() for record in self.each_record("state") if record.key() == b"p"}
        return [msgspec.msgpack.decode(value) for value in latest.values()]

    def configure(self, name, settings):
        entries = [
            ConfigEntry(key, str(value), incremental_operation=AlterConfigOpType.SET) for key, value in settings.items()
        ]
        resource = ConfigResource("topic", self.topic(name), incremental_configs=entries)
        self.admin.incremental_alter_configs([resource])[resource].result(60)

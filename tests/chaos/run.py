"""One seeded run: the feed in shares, a fault on each share, then the audit."""

import json
import random
import threading
import time
from collections import deque
from contextlib import contextmanager

from confluent_kafka import KafkaException

from tests.chaos.audit import audit
from tests.chaos.feed import Feed
from tests.support.desk import edited
from tests.support.rig import until
from worker.catalog import export_catalog


class Run:
    def __init__(self, rig, kafka, *, seed, bills, workers, report=lambda line: None):
        self.rig, self.kafka, self.rng = rig, kafka, random.Random(seed)
        self.direct = {"bootstrap_servers": kafka.bootstrap_servers}
        """Settings for a command. Unlike a worker it may fail on a broken connection, so it avoids any proxy."""
        self.feed = Feed(bills, seed, rig.partitions)
        self._workers, self._report = workers, report
        self._left, self._undelivered = deque(self.feed.records), []
        self.sent = []
        self._feeding = threading.Lock()

    def go(self, faults):
        """The faults that the audit found, and the figures. `faults` must include the late prices and the replay."""
        rig = self.rig
        export_catalog(edited("tokyo-tt.toml", "25.74", "27.54"), rig.folder / "mistyped")
        rig.run("tariffs", "publish", rig.folder / "mistyped", **self.direct)
        rig.produce(self.feed.prices + self.feed.old)
        for _ in range(self._workers):
            rig.worker()
        self._producer = rig.producer(**{"message.timeout.ms": 600_000})
        self._send(3 * (len(self._left) // (len(faults) + 4)))
        for done, name in enumerate(self.rng.sample(sorted(faults), len(faults))):
            self.until_steady()
            # Of what is left, since a long fault takes more than its share and the last ones need records too.
            share = len(self._left) // (len(faults) - done + 1)
            began, goal = time.monotonic(), len(self._left) - share
            self._while_feeding(faults[name], share)
            self._send(len(self._left) - goal)
            self._report(f"  {name}: {time.monotonic() - began:.0f} s")
        self._send(len(self._left))
        assert (self._producer.flush(300), self._undelivered) == (0, [])
        self.until_steady()
        rig.settle(300)
        found, figures = audit(rig, self.feed.facts, self.feed.bad)
        found |= self._ask_ryokin_audit(figures["charges"])
        recoveries = sum(len(worker.logged("starting again from Kafka")) for worker in rig.workers)
        return found, figures | {
            "records": len(self.feed.records),
            "worker starts": len(rig.workers),
            "recoveries": recoveries,
        }

    def _ask_ryokin_audit(self, charges):
        """Its findings, by kind. It must also have seen as many charges as the test's own auditor."""
        process = self.rig.start("audit", "--json", **self.direct)
        output, errors = process.communicate(timeout=600)
        lines, found = [json.loads(line) for line in output.splitlines()], {}
        for line in lines:
            if line["type"] == "finding":
                found.setdefault(f"ryokin audit: {line['code']}", []).append(line)
        if not found and (process.returncode or lines[-1]["charges"] != charges):
            found["ryokin audit"] = [(process.returncode, lines[-1:], errors)]
        return found

    def alive(self):
        return [worker for worker in self.rig.workers if worker.alive]

    def victim(self):
        return self.rng.choice([worker for worker in self.alive() if worker.metric("ryokin_partitions")])

    def replace_with_saboteur(self, step, how):
        victim = self.victim()
        assert victim.stop() == 0
        return self.rig.worker(victim.state_dir, ("tests.chaos.saboteur", step, how))

    def stop_all(self):
        workers = self.alive()
        for worker in workers:
            worker.process.terminate()
        assert [worker.process.wait(60) for worker in workers] == [0] * len(workers)
        return [worker.state_dir for worker in workers]

    @contextmanager
    def alone_on(self, disk):
        """A worker that owns every partition for a while, and so is sure to open each store on that disk."""
        others = self.stop_all()
        worker = self.rig.worker(disk)
        until(lambda: worker.metric("ryokin_partitions", state="running") == self.rig.partitions)
        yield worker
        for other in others:
            self.rig.worker(other)

    @contextmanager
    def feed_paused(self):
        with self._feeding:
            assert self._producer.flush(300) == 0
            yield

    def send_again(self, records):
        self._left.extendleft(reversed(records))

    def until_steady(self):
        """No worker may have given up, and between them they run every partition."""

        def steady():
            workers = self.alive()
            assert len(workers) == self._workers, [
                w.log.read_text()[-600:] for w in self.rig.workers if w.process.returncode == 1
            ]
            running = [worker.metric("ryokin_partitions", state="running") for worker in workers]
            return sum(running) == self.rig.partitions and all(running)

        until(steady, 240, "every partition to run")

    def until_in_sync(self):
        def in_sync():
            try:
                topics = self.rig.admin.list_topics(timeout=5).topics.values()
            except KafkaException:
                return False
            return all(len(partition.isrs) == 3 for topic in topics for partition in topic.partitions.values())

        until(in_sync, 240, "the brokers to be in sync")

    def _while_feeding(self, fault, share):
        over = threading.Event()

        def trickle():
            sent = 0
            while not over.wait(0.05):
                # Slower once the share is spent, so that a long fault never starves the ones after it.
                self._send(count := max(share // 150, 1) if sent < share else int(self.rng.random() < 0.3))
                sent += count

        feeder = threading.Thread(target=trickle)
        feeder.start()
        try:
            fault(self)
        finally:
            over.set()
            feeder.join()

    def _send(self, count):
        with self._feeding:
            for _ in range(min(count, len(self._left))):
                self.sent.append(self._left.popleft())
                name, key, value, *options = self.sent[-1]
                self._producer.produce(
                    self.rig.topic(name), value, key, on_delivery=self._delivered, **(options[0] if options else {})
                )
        self._producer.poll(0)

    def _delivered(self, error, _):
        if error:
            self._undelivered.append(error)

"""`ryokin serve --demo`: a Kafka, a worker and a made-up retailer behind the console, all gone when it stops."""

import asyncio
import datetime as dt
import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from contracts_schema import JST
from worker.broker import KafkaUnavailable, LocalKafka
from worker.catalog import load_catalog
from worker.failure import Failure
from worker.operations.inputs.feed import feed
from worker.operations.system.status import read_status
from worker.operations.system.topics import input_status
from worker.processes import die_with_parent, interrupt_on_sigterm
from worker.serve.made_up import Fields, Retailer, fed, mistyped
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.settings import load_settings
from worker.streaming.topics.shared import post, publication_of

_CUSTOMERS, _MONTHS, _PARTITIONS = 3_000, 12, 3
_PATIENCE_SECONDS = 300


def show_demo(port: str | None) -> int:
    interrupt_on_sigterm()
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    for name in [name for name in os.environ if name.upper().startswith("RYOKIN_")]:
        del os.environ[name]
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ryokin-console-")))
        print("Starting Apache Kafka and a worker.", file=sys.stderr)
        try:
            kafka = stack.enter_context(LocalKafka(folder / "kafka"))
        except KafkaUnavailable as reason:
            raise Failure(f"the console needs a Kafka: {reason}") from None
        own = {"BOOTSTRAP_SERVERS": kafka.bootstrap_servers, "STATE_DIR": folder, "TOKENS_FILE": folder / "tokens"}
        own["STATUS_SECONDS"] = 3
        os.environ.update({f"RYOKIN_{name}": str(value) for name, value in own.items()})

        def start(*arguments: str) -> tuple[subprocess.Popen[bytes], Path]:
            with (log := folder / f"{arguments[0]}.log").open("wb") as output:
                command = [sys.executable, "-m", "worker", *arguments]
                process = subprocess.Popen(command, stdout=output, stderr=output, preexec_fn=die_with_parent())
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process, log

        worker, log = start("run", "--http-port", "0", "--partitions", str(_PARTITIONS))
        _wait(worker, log, lambda text: text.count('"restored"') >= _PARTITIONS)
        server, log = start("serve", "--port", port or "0")
        link = _wait(server, log, lambda text: "Console: " in text).partition("Console: ")[2].split()[0]
        print(f"Billing a year of {_CUSTOMERS:,} made-up customers, at made-up market prices.", file=sys.stderr)
        retailer = Retailer(load_catalog(), _CUSTOMERS, _MONTHS, dt.datetime.now(JST).date())
        asyncio.run(bill_the_year(Cluster(load_settings()), retailer))
        print(f"Console: {link}", flush=True)
        print("Try the customer C-10001, a hold, and the correction that awaits. Ctrl-C stops.", file=sys.stderr)
        server.wait()
        raise Failure(f"the server has ended: {log.read_text().splitlines()[-1]}")
    return 0


async def bill_the_year(cluster: Cluster, retailer: Retailer) -> None:
    """The last month goes out under a mistyped catalog. The right one is then published, and nothing is replayed."""
    await _send(cluster, retailer.history())
    await post(cluster, "tariffs", publication_of(mistyped(load_catalog()), "TT plan: new prices (料金改定)"))
    await read_status(cluster, dt.date.min, 0)  # A worker catches up on the catalogs before it answers.
    await _send(cluster, retailer.last_month())
    await post(
        cluster, "tariffs", publication_of(load_catalog(), "TT plan: two mistyped prices put right (誤記の訂正)")
    )


async def _send(cluster: Cluster, events: Iterable[Fields]) -> None:
    await feed(cluster, map(fed, events))
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while any((await input_status(cluster, {})).lag.values()):
        if time.monotonic() > deadline:
            raise Failure("the worker did not finish the made-up input; try again on a less busy machine")
        await asyncio.sleep(0.2)


def _wait(process: subprocess.Popen[bytes], log: Path, is_there: Callable[[str], bool]) -> str:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not is_there(text := log.read_text()):
        if process.poll() is not None or time.monotonic() > deadline:
            raise Failure(f"`ryokin {log.stem}` did not start: {text.strip().rpartition(chr(10))[2]}")
        time.sleep(0.1)
    return text

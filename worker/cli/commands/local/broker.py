"""`ryokin broker`: a local Apache Kafka."""

import argparse
from contextlib import suppress
from pathlib import Path

from worker.broker import LocalKafka
from worker.failure import UsageError
from worker.home import cache_directory
from worker.processes import interrupt_on_sigterm


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=9092, help="default: 9092; 0 picks a free one")
    parser.add_argument("--data-dir", type=Path, metavar="DIR", help="kept between runs (default: in the user's cache)")


def run(args: argparse.Namespace) -> int:
    if not 0 <= args.port <= 65535:
        raise UsageError(f"--port: {args.port} is not a port; use 0 to 65535")
    interrupt_on_sigterm()
    kafka = LocalKafka(args.data_dir or cache_directory() / "broker", port=args.port)
    with suppress(KeyboardInterrupt):
        try:
            kafka.start()
            print(f"Kafka is ready on {kafka.bootstrap_servers}, with its data in {kafka.directory}", flush=True)
            kafka.wait()
        finally:
            kafka.stop(patience=20)
    return 0

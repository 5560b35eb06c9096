"""`ryokin serve`: the bills API and the console."""

import argparse
import asyncio
from importlib.util import find_spec

from worker.cli import kafka
from worker.failure import Failure, UsageError
from worker.operations.connection import settings_with

_EXTRA = ("fastapi", "jinja2", "sqlalchemy", "psycopg", "python_multipart")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With no tokens (see `ryokin token`) it listens on 127.0.0.1 only, and prints a sign-in link."
    parser.add_argument("--port", metavar="P", help="0 picks a free one (default: 8000)")
    parser.add_argument(
        "--demo", action="store_true", help="with a Kafka, a worker and made-up customers of its own, until stopped"
    )
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if missing := [name for name in _EXTRA if find_spec(name) is None]:
        raise Failure(f"`serve` needs its extra, and {missing[0]} is missing; install it with `pip install '.[serve]'`")
    if args.demo:
        from worker.serve.demo import show_demo

        return show_demo(args.port)

    from worker.serve.app import Server
    from worker.serve.settings import load_serve_settings
    from worker.streaming.logs import log, log_as_json

    settings = settings_with(**kafka.flags_of(args))
    server = Server(settings, load_serve_settings(serve_port=args.port))
    log_as_json(settings.log_level)
    # Not asyncio.run, which at its end waits for every task, and aiokafka leaves some that outlast a cancellation.
    # Nor uvloop, under which a consumer that is closed over TLS can wait seconds for its connection to end.
    try:
        asyncio.new_event_loop().run_until_complete(server.run(lambda link: print(f"Console: {link}", flush=True)))
    except Failure as failure:
        log.error("cannot go on", cause=str(failure))
        return 2 if isinstance(failure, UsageError) else 1
    return 0

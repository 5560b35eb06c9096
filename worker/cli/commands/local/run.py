"""`ryokin run`: the worker, or several."""

import argparse
import os
import signal
import subprocess
import sys

from worker.cli import kafka
from worker.failure import Failure, UsageError
from worker.operations.connection import settings_with
from worker.processes import die_with_parent
from worker.streaming.settings import Settings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers", type=int, default=1, metavar="N", help="processes to run, one for each core to use"
    )
    parser.add_argument("--state-dir", metavar="DIR", help="for the local cache (default: in the user's cache)")
    parser.add_argument("--http-port", metavar="P", help="0 picks a free one (default: the first free one from 8080)")
    kafka.add_arguments(parser, creates_topics=True)


def run(args: argparse.Namespace) -> int:
    if not 1 <= args.workers <= 256:
        raise UsageError(f"--workers: {args.workers} is out of range; use 1 to 256")
    settings = settings_with(**kafka.flags_of(args))
    return _run_one(settings) if args.workers == 1 else _run_several(settings, args.workers)


def _run_one(settings: Settings) -> int:
    import uvloop

    from worker.streaming.app import Worker
    from worker.streaming.logs import log, log_as_json

    async def serve() -> None:
        await Worker(settings).run()

    log_as_json(settings.log_level)
    # Not asyncio.run, which at its end waits for every task, and aiokafka leaves some that outlast a cancellation.
    try:
        uvloop.new_event_loop().run_until_complete(serve())
    except Failure as failure:
        log.error("cannot go on", cause=str(failure))
        return 2 if isinstance(failure, UsageError) else 1
    except Exception as error:
        log.error("cannot go on", cause=f"{type(error).__name__}: {error}", exc_info=error)
        return 1
    finally:
        # Python drops its handlers as it exits, and a second signal would then make a clean stop look like a kill.
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, signal.SIG_IGN)
    return 0


def _run_several(settings: Settings, count: int) -> int:
    """Run whole workers on consecutive HTTP ports. When one ends, all are stopped for a supervisor to restart."""
    flags = ["--bootstrap-servers", settings.bootstrap_servers, "--topic-prefix", settings.topic_prefix]
    flags += ["--partitions", str(settings.partitions), "--state-dir", str(settings.state_dir)]
    children: list[subprocess.Popen[bytes]] = []

    def stop_all(*_: object) -> None:
        for child in children:
            child.terminate()

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, stop_all)
    for index in range(count):
        port = ["--http-port", str(settings.http_port + index)] if settings.http_port else []
        port = port or (["--http-port", "0"] if settings.http_port == 0 else [])
        command = [sys.executable, "-m", "worker", "run", *flags, *port]
        children.append(subprocess.Popen(command, preexec_fn=die_with_parent()))
    _, status = os.wait()
    stop_all()
    return 1 if any([status, *(child.wait() for child in children)]) else 0

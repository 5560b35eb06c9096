"""Finds the subcommand and runs it. Only that subcommand's module is imported, so small jobs start quickly."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from worker.failure import Failure, UsageError

COMMANDS = {
    "demo": "Run the whole story on a local Kafka, then stop",
    "broker": "Run a local Apache Kafka on 127.0.0.1 until stopped",
    "run": "Run the worker",
    "send": "Publish the events in files to the right topics",
    "read": "Print the charges, estimates or dead letters that are there now",
    "rate": "Rate files with no broker",
    "compare": "Rate the same usage on every plan that the customer is eligible for",
    "quote": "Print one month's bill on a plan, with no files",
    "convert": "Print the events in a CSV, workbook or XML file as JSON Lines",
    "template": "Write an empty sheet to fill in",
    "tariffs": "List, show, check, export or publish the catalog",
    "replay": "Re-rate issued bills with the live catalog, or preview that",
    "redrive": "Send dead letters back in",
    "status": "Show workers, lag, prices, waiting bills, overdue readings and dead letters",
    "explain": "Show a supply point's bills, their revisions and their arithmetic",
    "holds": "List the bills that checks are holding, largest first",
    "approve": "Release held bills as they are",
    "audit": "Prove that every bill has come out once, with control totals; or repair what has not",
    "adopt": "Go on with topics that were lost, made anew or restored from a copy",
    "close": "Archive old bills, and drop them from the state",
    "repartition": "Raise the number of partitions, with the workers stopped",
    "backup": "Copy the deployment to a folder, while the workers run",
    "restore": "Make the deployment anew from a backup",
    "serve": "Serve the bills API and the console, from an SQL view of the outputs",
    "token": "Make a token for the API and the console",
    "schemas": "Write the JSON Schemas and the AsyncAPI document",
}


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    args = _parser(arguments[0] if arguments else "").parse_args(arguments)
    try:
        status: int = args.run(args)
        sys.stdout.flush()
    except Failure as failure:
        print(f"ryokin: {failure}", file=sys.stderr)
        return 2 if isinstance(failure, UsageError) else 1
    except BrokenPipeError:
        # The reader has gone, as after `| head`. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        print(f"ryokin: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return status


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ryokin",
        description="Ryokin (料金) rates Japanese low-voltage electricity: exact to the yen, exactly once.",
        epilog="Exit status: 0 done, 1 some input was refused or the work failed, 2 wrong usage.",
        allow_abbrev=False,
    )
    if chosen == "--version":
        from importlib.metadata import version

        from worker.build import IS_COMPILED, PLAIN_PYTHON

        if not IS_COMPILED:
            print(f"ryokin: {PLAIN_PYTHON}", file=sys.stderr)
        parser.add_argument("--version", action="version", version=f"ryokin {version('ryokin')}")
    else:
        parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        # No abbreviations: a script that used one would break when a later release adds a similar flag.
        command = commands.add_parser(name, help=summary, description=f"{summary}.", allow_abbrev=False)
        if name == chosen:
            module = importlib.import_module(f"worker.cli.{name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser

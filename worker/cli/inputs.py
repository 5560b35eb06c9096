"""The files and flags that `rate`, `send`, `compare` and `convert` share."""

import argparse
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

from contracts_schema import DeadLetter, Refusal, decode
from worker.files import Entry


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help="a file of events; - is standard input")


def read_inputs(args: argparse.Namespace, plan_names: Mapping[str, str]) -> Iterator[Entry | DeadLetter]:
    for name in args.files:
        with sys.stdin.buffer if name == "-" else Path(name).open("rb") as stream:
            for number, line in enumerate(stream, 1):
                if line := line.strip():
                    try:
                        yield Entry(decode(line), name, number, line)
                    except Refusal as refusal:
                        yield refusal.dead_letter(line, file=name, line=number)

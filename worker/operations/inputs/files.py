"""Reading the events in files of any format, in one pass."""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from contracts_schema import DeadLetter
from contracts_schema.wording import Message
from worker.failure import Failure, UsageError
from worker.files import Entry, Options, limits
from worker.files.progress import show_progress
from worker.files.recognise import read_file
from worker.files.repeats import fold_repeats


def read_files(names: Sequence[str], options: Options, *, folds_repeats: bool) -> Iterator[Entry | DeadLetter]:
    """Yield each event, or a dead letter in place of a bad row. The name `-` stands for standard input.

    A name that is no file raises `Failure` before anything is read. With `folds_repeats`, the bad rows that have one
    cause are one dead letter, and `rows_of` counts them.
    """
    if names.count("-") > 1:
        raise UsageError(Message("flag.stdin_twice"))
    for name in names:
        _require_file(name)
    return (item for name in names for item in _read(name, options, folds_repeats))


def _require_file(name: str) -> None:
    if name != "-" and Path(name).is_dir():
        raise Failure(Message("flag.input_is_a_folder", name=repr(name)))
    if name != "-" and not Path(name).exists():
        raise Failure(Message("flag.no_such_input", name=repr(name)))


def _read(name: str, options: Options, folds_repeats: bool) -> Iterator[Entry | DeadLetter]:
    with opened(name, options) as (stream, label):
        items = read_file(stream, label, options)
        yield from fold_repeats(items) if folds_repeats else items


@contextmanager
def opened(name: str, options: Options) -> Iterator[tuple[IO[bytes], str]]:
    """Yield a file or standard input as a seekable stream, with the name that messages give it."""
    _require_file(name)
    # A name in another encoding comes with lone surrogates, which JSON cannot carry.
    label = name.encode(errors="backslashreplace").decode()
    with ExitStack() as stack:
        stream: IO[bytes] = sys.stdin.buffer if name == "-" else stack.enter_context(Path(name).open("rb"))
        if name == "-" or not Path(name).is_file():
            stream = _copy(stream, stack.enter_context(tempfile.TemporaryFile()))
        with show_progress(stream, label, options.notify):
            yield stream, label


def _copy(pipe: IO[bytes], file: IO[bytes]) -> IO[bytes]:
    """Copy a pipe to a file, since recognising a format takes more than one look at it, which a pipe does not allow."""
    while file.tell() <= limits.FILE_BYTES and (chunk := pipe.read(limits.MIB)):
        file.write(chunk)
    file.flush()
    return file

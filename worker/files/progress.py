"""Saying how far a long import has come."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO

_FIRST_SECONDS = 2.0
_EVERY_SECONDS = 5.0


@contextmanager
def show_progress(stream: IO[bytes], name: str, say: Callable[[str], object]) -> Iterator[None]:
    """Report progress from a thread that watches the file's position. A short import ends before the first report."""
    descriptor = stream.fileno()
    size = max(os.fstat(descriptor).st_size, 1)
    done = threading.Event()

    def watch() -> None:
        wait = _FIRST_SECONDS
        while not done.wait(wait):
            position = os.lseek(descriptor, 0, os.SEEK_CUR)
            if position < size:
                say(f"{name}: {100 * position // size}% of {size / 1e6:,.1f} MB read")
            else:
                say(f"{name}: all read; working through its events")
            wait = _EVERY_SECONDS

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()

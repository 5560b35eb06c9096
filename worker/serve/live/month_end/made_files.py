"""Files that are made for one request. None outlasts it, since they hold personal data."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple


class MadeFile(NamedTuple):
    """`content` is open, and is gone once it is closed. `summary` is what the operation said of the file."""

    name: str
    content: IO[bytes]
    summary: object


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Give a private folder. A file that is opened in it can still be read after the folder has been removed."""
    with tempfile.TemporaryDirectory(prefix="ryokin-serve-") as folder:
        yield Path(folder)

"""Writing a file that appears whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from worker.failure import Failure


@dataclass
class DraftFile:
    """Set `is_wanted` to false to leave no file after all."""

    file: BinaryIO
    is_wanted: bool = True


@contextmanager
def draft_of(path: Path) -> Iterator[DraftFile]:
    """Give a hidden file, which takes the path's name once the context has ended well and it is on the disk."""
    if path.exists() and not path.is_file():
        raise Failure(f"{str(path)!r} exists and is not a file; choose another name")
    hidden = path.with_name(f".ryokin-{uuid.uuid4().hex}.part")
    try:
        draft = DraftFile(hidden.open("xb"))
    except OSError as error:
        way_out = "see that its folder exists and may be written to"
        raise Failure(f"{str(path)!r} cannot be written ({error.strerror}); {way_out}") from None
    try:
        with draft.file:
            yield draft
            draft.file.flush()
            os.fsync(draft.file.fileno())
        if draft.is_wanted:
            hidden.replace(path)
    finally:
        hidden.unlink(missing_ok=True)

"""Writing a file that appears whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from contracts_schema.wording import Message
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
        raise Failure(Message("failure.not_a_file", path=repr(str(path))))
    hidden = path.with_name(f".ryokin-{uuid.uuid4().hex}.part")
    try:
        draft = DraftFile(hidden.open("xb"))
    except OSError as error:
        raise Failure(Message("failure.not_written", path=repr(str(path)), error=error.strerror)) from None
    try:
        with draft.file:
            yield draft
            draft.file.flush()
            os.fsync(draft.file.fileno())
        if draft.is_wanted:
            hidden.replace(path)
    finally:
        hidden.unlink(missing_ok=True)

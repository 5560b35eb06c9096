"""A worker's own folder in the state directory, which several workers on one machine may share."""

import fcntl
import os
import time
from collections.abc import Collection
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path

from worker.failure import Failure
from worker.streaming.settings import Settings


class Slot:
    """The first numbered folder that no running worker holds. A restarted worker so finds its own cache again."""

    def __init__(self, settings: Settings) -> None:
        for number in count():
            self.number = number
            self.directory = settings.state_dir / settings.topic_prefix / f"worker-{number}"
            try:
                self.directory.mkdir(parents=True, exist_ok=True, mode=0o700)
                self._lock = (self.directory / "lock").open("w")
            except OSError as error:
                raise Failure(f"RYOKIN_STATE_DIR: cannot write to {self.directory} ({error.strerror})") from None
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return
            except BlockingIOError:
                self._lock.close()

    def partition(self, number: int) -> Path:
        return self.directory / f"partition-{number}"

    def set_aside_unused(self, in_use: Collection[int], seconds: int) -> list[Path]:
        """Rename the stores that nothing has used for so long, and return all the renamed ones for deletion.

        Those of a folder that no worker holds, as after running fewer, go too.
        """
        for number in in_use:
            with suppress(FileNotFoundError):
                os.utime(self.partition(number))
        for folder in self.directory.parent.glob("worker-*"):
            with suppress(OSError), ExitStack() as held:
                unused = [
                    store for store in folder.glob("partition-*") if store.stat().st_mtime < time.time() - seconds
                ]
                if unused and folder != self.directory:
                    fcntl.flock(held.enter_context((folder / "lock").open("w")), fcntl.LOCK_EX | fcntl.LOCK_NB)
                for store in unused:
                    store.rename(self.directory / f"unused-{store.name}-{time.time_ns()}")
        return list(self.directory.glob("unused-*"))

"""A worker's own folder in the state directory, which several workers on one machine may share."""

import fcntl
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

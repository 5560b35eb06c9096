"""A clock that skips every wait, and a RocksDB made of a dictionary, so that a sequence takes milliseconds."""

import asyncio
import selectors
from bisect import bisect_left
from itertools import count
from pathlib import Path

LONGEST_WAIT_SECONDS = 900


class SkippingLoop(asyncio.SelectorEventLoop):
    """An event loop that moves its clock to the next timer instead of sleeping."""

    def __init__(self):
        self.now, self._deadline = 1000, None
        selector = selectors.SelectSelector()
        selector.select = self._skip
        super().__init__(selector)

    def time(self):
        return self.now

    def run_in_executor(self, executor, function, *arguments):
        done = self.create_future()
        try:
            done.set_result(function(*arguments))
        except Exception as error:
            done.set_exception(error)
        return done

    def run_until_idle(self):
        self._deadline = self.now + LONGEST_WAIT_SECONDS
        self.run_forever()

    def run(self, coroutine):
        """Run a command's coroutine, with the workers' tasks beside it."""
        self._deadline = self.now + LONGEST_WAIT_SECONDS
        return self.run_until_complete(coroutine)

    def _skip(self, seconds):
        if seconds is None:
            self.stop()
        elif seconds:
            self.now += seconds + 1e-6
            assert self.now < self._deadline, "the work never ends"
        return []


class MemoryWriteBatch(dict):
    def __init__(self, raw_mode):
        super().__init__()

    put = dict.__setitem__

    def delete(self, key):
        self[key] = None


class MemoryCursor:
    def __init__(self, items):
        self._items, self._at = items, 0

    def seek(self, key):
        self._at = bisect_left(self._items, (key,))

    def valid(self):
        return self._at < len(self._items)

    def key(self):
        return self._items[self._at][0]

    def value(self):
        return self._items[self._at][1]

    def next(self):
        self._at += 1

    def status(self):
        pass


class MemoryRocksDB:
    """A worker's store leaves a file in its folder, so that deleting the folder loses the records."""

    stores = {}  # noqa: RUF012
    names = count()

    def __init__(self, folder, options):
        self._records, self._sorted = {}, None
        if folder.rpartition("/")[2].startswith("partition-"):
            if not (name := Path(folder, "name")).exists():
                name.write_text(str(next(self.names)))
            self._records = self.stores.setdefault(name.read_text(), {})

    def get(self, keys):
        return list(map(self._records.get, keys)) if isinstance(keys, list) else self._records.get(keys)

    def iter(self):
        if self._sorted is None:
            self._sorted = sorted(self._records.items())
        return MemoryCursor(self._sorted)

    def write(self, batch):
        self._sorted = None
        for key, value in batch.items():
            if value is None:
                self._records.pop(key, None)
            else:
                self._records[key] = value

    def close(self):
        pass

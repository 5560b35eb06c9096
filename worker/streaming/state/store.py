"""The local store: RocksDB. It is only ever a cache of the state topic, so it is never synced and may be deleted."""
# mypyc: compile

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from rocksdict import BlockBasedOptions, Cache, DBCompressionType, Options, Rdict, WriteBatch

from worker.ledger.storage.store import StoreError as StoreError
from worker.streaming.state.open_files import open_files_advice

_MIB = 1024 * 1024
_MORE_DISK = "make room on the disk of RYOKIN_STATE_DIR"
_SHORTAGES = {
    errno.ENFILE: "raise the machine's limit on open files (fs.file-max)",
    errno.EMFILE: None,
    errno.ENOSPC: _MORE_DISK,
    errno.EDQUOT: _MORE_DISK,
    errno.EFBIG: "raise the limit on a file's size (ulimit -f)",
    errno.ENOMEM: "give the process more memory",
}
"""The remedy for each. ENFILE comes before EMFILE, whose words are the start of its own."""


def _fault(error: Exception) -> OSError | StoreError:
    """Tell a shortage of files, disk or memory, which leaves a store sound, from damage.

    RocksDB gives only text, and may call a file that it could not open corrupt, so the system's own words decide.
    """
    text = os.strerror(errno.ENOMEM) if isinstance(error, MemoryError) else str(error)
    for code, remedy in _SHORTAGES.items():
        if os.strerror(code) in text:
            return OSError(code, f"{text}; {remedy or open_files_advice()}")
    return StoreError(text)


@cache
def _block_cache() -> Cache:
    """One for all partitions, so that memory does not grow with their number."""
    return Cache(64 * _MIB)


def _options() -> Options:
    table = BlockBasedOptions()
    table.set_bloom_filter(10, False)
    table.set_block_cache(_block_cache())
    options = Options(raw_mode=True)
    options.set_block_based_table_factory(table)
    options.set_compression_type(DBCompressionType.lz4())
    options.set_write_buffer_size(8 * _MIB)
    options.set_memtable_prefix_bloom_ratio(0.05)  # Most reads are of keys that were not written lately.
    options.set_memtable_whole_key_filtering(True)
    options.set_level_zero_file_num_compaction_trigger(8)  # Each file spans all keys, so a compaction rewrites all.
    options.set_max_open_files(256)
    options.set_keep_log_file_num(2)
    return options


class RocksStore:
    def __init__(self, directory: Path) -> None:
        self.directory = directory
        directory.mkdir(parents=True, exist_ok=True)
        # rocksdict raises plain Exception for every fault, here and below.
        try:
            self._db: Any = Rdict(str(directory), _options())
        except Exception as error:
            raise _fault(error) from None

    def get(self, key: bytes) -> bytes | None:
        try:
            return self._db.get(key)  # type: ignore[no-any-return]
        except Exception as error:
            raise _fault(error) from None

    def get_many(self, keys: list[bytes]) -> Sequence[bytes | None]:
        try:
            return self._db.get(keys) if keys else []
        except Exception as error:
            raise _fault(error) from None

    def scan(self, prefix: bytes, after: bytes = b"") -> Iterator[tuple[bytes, bytes]]:
        try:
            cursor = self._db.iter()
            cursor.seek(max(prefix, after + b"\0"))
            while cursor.valid() and (key := cursor.key()).startswith(prefix):
                yield key, cursor.value()
                cursor.next()
            cursor.status()  # A damaged block ends a scan just as its last key does.
        except Exception as error:
            cursor = None  # Else the traceback would keep the store open.
            raise _fault(error) from None

    def write(self, writes: dict[bytes, bytes | None]) -> None:
        batch = WriteBatch(raw_mode=True)
        put, delete = batch.put, batch.delete
        for key in sorted(writes):  # The memtable takes sorted keys in half the time.
            value = writes[key]
            if value is None:
                delete(key)
            else:
                put(key, value)
        try:
            self._db.write(batch)
        except Exception as error:
            raise _fault(error) from None

    def close(self) -> None:
        """Release the store's files and lock. A shortage is no error here, since the next opening replays its log."""
        try:
            self._db.close()
        except Exception as error:
            if isinstance(fault := _fault(error), StoreError):
                raise fault from None
        finally:
            self._db = None

    def destroy(self) -> None:
        with suppress(StoreError):
            self.close()
        shutil.rmtree(self.directory, ignore_errors=True)


@contextmanager
def temporary_store() -> Iterator[RocksStore]:
    store = RocksStore(Path(tempfile.mkdtemp(prefix="ryokin-")))
    try:
        yield store
    finally:
        store.destroy()

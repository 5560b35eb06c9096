"""Sorting more entries than fit in memory.

A key-value store would rewrite each entry several times as it grew. Here a month of a million charges is written once.
"""

import heapq
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

import msgspec
from cramjam import lz4

SortEntry = tuple[bytes, bytes]
"""A key and its value."""

_RUN_BYTES = 16 << 20
_BLOCK_BYTES = 32 << 10
_ENTRY_BYTES = 150
"""Python needs about this much memory for an entry, beyond its key and value."""
_MOST_RUNS = 256
"""A merge holds a block of each run in memory, so this many runs of one size are merged into a longer one."""
_pack, _unpack = msgspec.msgpack.Encoder().encode, msgspec.msgpack.Decoder(list[SortEntry]).decode


class _SortedRun(NamedTuple):
    """A stretch of the file whose entries are in order. `merges` counts the times that they have been merged."""

    start: int
    end: int
    merges: int


class DiskSort:
    """Takes entries in any order, and gives them in order of key any number of times."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._runs: list[_SortedRun] = []
        self._unsorted: list[SortEntry] = []
        self._unsorted_bytes = 0

    def add(self, entries: list[SortEntry]) -> None:
        self._unsorted += entries
        self._unsorted_bytes += sum([len(key) + len(value) + _ENTRY_BYTES for key, value in entries])
        if self._unsorted_bytes >= _RUN_BYTES:
            self._spill()

    def __iter__(self) -> Iterator[SortEntry]:
        if self._unsorted:
            self._spill()
        return self._merged(self._runs)

    def _spill(self) -> None:
        self._unsorted.sort()
        runs = self._runs
        runs.append(self._written(self._unsorted, 0))
        self._unsorted, self._unsorted_bytes = [], 0
        while len(runs) >= _MOST_RUNS and runs[-_MOST_RUNS].merges == runs[-1].merges:
            runs[-_MOST_RUNS:] = [self._written(self._merged(runs[-_MOST_RUNS:]), runs[-1].merges + 1)]

    def _written(self, entries: Iterable[SortEntry], merges: int) -> _SortedRun:
        start = self._file.tell()
        for block in _blocks(entries):
            packed = bytes(lz4.compress_block(_pack(block)))
            self._file.write(len(packed).to_bytes(4) + packed)
        self._file.flush()
        return _SortedRun(start, self._file.tell(), merges)

    def _merged(self, runs: list[_SortedRun]) -> Iterator[SortEntry]:
        return iter(heapq.merge(*map(self._read, runs)))

    def _read(self, run: _SortedRun) -> Iterator[SortEntry]:
        descriptor, at = self._file.fileno(), run.start
        while at < run.end:
            size = int.from_bytes(os.pread(descriptor, 4, at))
            yield from _unpack(bytes(lz4.decompress_block(os.pread(descriptor, size, at + 4))))
            at += 4 + size


def _blocks(entries: Iterable[SortEntry]) -> Iterator[list[SortEntry]]:
    block, size = list[SortEntry](), 0
    for entry in entries:
        block.append(entry)
        size += len(entry[0]) + len(entry[1]) + _ENTRY_BYTES
        if size >= _BLOCK_BYTES:
            yield block
            block, size = [], 0
    if block:
        yield block


@contextmanager
def disk_sort() -> Iterator[DiskSort]:
    """Sort in a file of `TMPDIR` that has no name, so that not even a process that is killed leaves it behind."""
    with tempfile.TemporaryFile(prefix="ryokin-") as file:
        yield DiskSort(file)

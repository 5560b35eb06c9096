"""Doing batches of work on every core, with only a few batches in memory at a time."""

import multiprocessing
import os
import signal
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, Generic, Self, TypeVar

from contracts_schema.wording import Message
from worker.failure import Failure
from worker.processes import die_with_parent

_Batch = TypeVar("_Batch")
_Result = TypeVar("_Result")
_Item = TypeVar("_Item")

BATCH_BYTES = 256 * 1024
SECONDS_ALONE = 1.5
"""The calling process does batches itself for so many CPU-seconds. Starting others would only slow a small book."""
_work: list[Callable[[Any], Any]] = []
"""In a child process, this holds the function that does a batch."""


def count_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_batches(items: Iterable[_Item], size_of: Callable[[_Item], int]) -> Iterator[list[_Item]]:
    batch, size = [], 0
    for item in items:
        batch.append(item)
        if (size := size + size_of(item)) >= BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


class Cores(Generic[_Batch, _Result]):
    """Each process calls `prepare` once, for the function that does a batch. `prepare` must be one that pickles."""

    def __init__(self, prepare: Callable[[], Callable[[_Batch], _Result]], count: int | None = None) -> None:
        self._prepare, self._count = prepare, count or count_cores()
        self._work_here = prepare()
        self._seconds_here = 0.0
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def results(self, batches: Iterable[_Batch]) -> Iterator[_Result]:
        """Yield each batch's result, in the order of the batches."""
        under_way = deque[Future[_Result]]()
        try:
            for batch in batches:
                if self._count == 1 or self._seconds_here < SECONDS_ALONE:
                    began, result = time.thread_time(), self._work_here(batch)
                    self._seconds_here += time.thread_time() - began
                    yield result
                    continue
                under_way.append(self._started_pool().submit(_do, batch))
                if len(under_way) > 2 * self._count:
                    yield under_way.popleft().result()
            while under_way:
                yield under_way.popleft().result()
        except BrokenProcessPool:
            raise Failure(Message("simulate.killed")) from None

    def _started_pool(self) -> ProcessPoolExecutor:
        if self._pool is None:
            # A fork would copy the locks that the threads of RocksDB or of a server hold.
            context = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(self._count, context, _start, (self._prepare,))
        return self._pool


def _start(prepare: Callable[[], Callable[[Any], Any]]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which stops its children.
    if follow_parent := die_with_parent():
        follow_parent()
    _work.append(prepare())


def _do(batch: object) -> Any:
    return _work[0](batch)

"""Which gaps in a log are believed, and when a partition that gives no records is reported."""

import itertools
import random
import struct
from types import SimpleNamespace

import pytest
from aiokafka import TopicPartition

from worker.streaming.kafka import fetches
from worker.streaming.kafka.fetches import FetchWatch
from worker.streaming.kafka.protocol import gaps
from worker.streaming.kafka.protocol.gaps import Extent, believed, extents_in, gaps_in


class Log:
    """Segments of batches, searched as a broker searches them: by the offsets that the batches claim."""

    def __init__(self, segments):
        self.segments = [(segment[0].start, list(segment)) for segment in segments]
        self.offsets = range(segments[-1][-1].end)

    async def fetch(self, offset, size):
        first = max([at for at, (start, _) in enumerate(self.segments) if start <= offset], default=0)
        for _, segment in self.segments[first:] if offset in self.offsets else ():
            if rest := list(itertools.dropwhile(lambda batch: batch.end <= offset, segment)):
                heads = [struct.pack(">qi5xI2xi", b.start, b.size - 12, b.checksum, b.end - b.start - 1) for b in rest]
                data = b"".join(head.ljust(batch.size) for head, batch in zip(heads, rest, strict=True))
                return data[: max(size, rest[0].size)]
        return b""

    async def read(self, size):
        """The gaps that a reader passes before it ends, or stops at a batch that is out of place."""
        offset, passed = 0, []
        while data := await self.fetch(offset, size):
            real = await believed(self.fetch, gaps_in(data, offset), self.offsets)
            for at, batch in enumerate(extents_in(data)):
                if batch.start > offset and range(offset, batch.start) in real:
                    passed.append(range(offset, batch.start))
                elif batch.start > offset or (at and batch.start < offset):
                    return passed
                offset = batch.end
        return passed


def batches(rng, count):
    ends = list(itertools.accumulate(rng.choice([1, 2, 5, 16]) for _ in range(count)))
    return [Extent(start, end, rng.choice([70, 150, 400]), end) for start, end in itertools.pairwise([0, *ends])]


def in_segments(rng, extents):
    cuts = [0, *sorted(rng.sample(range(1, len(extents)), 2)), len(extents)]
    return [extents[start:end] for start, end in itertools.pairwise(cuts)]


@pytest.fixture(autouse=True)
def _short_strides(monkeypatch):
    monkeypatch.setattr(gaps, "_STRIDE_BYTES", 300)


async def test_every_gap_that_compaction_leaves_is_believed():
    for seed in range(200):
        rng = random.Random(seed)
        kept = sorted(rng.sample(batches(rng, 20), rng.randint(3, 19)))
        missing = [range(a, b.start) for a, b in zip([0, *(x.end for x in kept)], kept, strict=False) if a < b.start]
        assert await Log(in_segments(rng, kept)).read(rng.choice([1, 500, 10_000])) == missing, seed


async def test_no_gap_that_a_wrong_offset_makes_is_believed():
    for seed, bit in itertools.product(range(30), range(8)):
        rng = random.Random(seed)
        segments = in_segments(rng, batches(rng, 12))
        for number, segment in enumerate(segments):
            for at, batch in enumerate(segment):
                start = batch.start ^ 1 << bit
                if at == 0 and start + batch.end - batch.start <= batch.start:
                    continue  # No fetch returns a segment's first batch once it claims to lie before the segment.
                log = Log(segments)
                log.segments[number][1][at] = batch._replace(start=start, end=start + batch.end - batch.start)
                assert await log.read(rng.choice([1, 500, 10_000])) == [], (seed, bit, batch)


def test_a_partition_that_gives_no_records_is_reported_only_when_that_lasts(monkeypatch):
    watch, partition, now = FetchWatch(), TopicPartition("t", 0), 0
    watch.gapless = True
    monkeypatch.setattr(fetches, "time", SimpleNamespace(monotonic=lambda: now))
    reported = []
    for now in range(60):
        watch.note_nothing(partition, 5 if now < 25 else 6, is_behind=True)
        reported += [now] * bool(watch.damaged)
    assert reported == list(range(55, 60))
    watch.note_sound(partition)
    assert not watch.damaged

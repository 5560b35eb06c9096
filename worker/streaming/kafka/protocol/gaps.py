"""Telling a gap that compaction left in a log from a batch whose offset is damaged.

No checksum covers a batch's offset. A batch whose offset was raised seems to follow a gap. One whose offset was lowered
is passed over by the broker, and seems to be a gap. But either overlaps its neighbour in the broker's file, which
compaction never causes. So a gap is believed once the batches on both sides of it have been seen to lie in order.
"""

import struct
from collections.abc import Awaitable, Callable
from typing import NamedTuple

_HEADER = struct.Struct(">qi5xI2xi")
"""A batch's first offset, its length after that field, its checksum, and how far its last offset is from its first."""
_SMALLEST_BYTES = 61
_LARGEST_BYTES = 32 * 1024 * 1024
_STRIDE_BYTES = 256 * 1024

Fetch = Callable[[int, int], Awaitable[bytes]]
"""Given an offset and a size, returns that much of one log segment, but always the whole of the first batch."""


class Extent(NamedTuple):
    """The offsets that a batch claims, from `start` up to but excluding `end`, and its size in bytes."""

    start: int
    end: int
    size: int
    checksum: int
    """Tells two batches apart where both claim the same offsets."""


def extents_in(data: bytes) -> list[Extent]:
    """Return the extent of each batch whose header is in the data. The last batch may be cut short."""
    extents, at = [], 0
    while at + _HEADER.size <= len(data):
        start, length, checksum, last = _HEADER.unpack_from(data, at)
        extents.append(Extent(start, start + last + 1, length + 12, checksum))
        if length + 12 < _SMALLEST_BYTES:
            break
        at += length + 12
    return extents


def gaps_in(data: bytes, offset: int) -> list[range]:
    """Return the offsets that are missing before and between the batches of a fetch from this offset."""
    gaps = []
    for extent in extents_in(data):
        if extent.start > offset:
            gaps.append(range(offset, extent.start))
        offset = extent.end
    return gaps


async def believed(fetch: Fetch, gaps: list[range], log: range) -> list[range]:
    """Return the gaps up to the first that damage could explain. `log` is the offsets that the partition has."""
    if not (gaps := [gap for gap in gaps if gap.stop in log]):
        return []
    # Two batches back, since a batch that was lowered by less than its own length leaves its gap behind it.
    start = await _batch_before(fetch, await _batch_before(fetch, gaps[0].start, log), log)
    sound_until = await _sound_until(fetch, start, gaps[-1].stop, log)
    return [gap for gap in gaps if gap.stop < sound_until]


async def _batch_before(fetch: Fetch, offset: int, log: range) -> int:
    """Return the start of some batch that starts before this offset, or else the start of the log."""
    step = 1
    while offset - step > log.start:
        extents = extents_in(await fetch(offset - step, 1))
        if extents and extents[0].start < offset:
            return max(extents[0].start, log.start)
        step *= 2
    return log.start


async def _sound_until(fetch: Fetch, offset: int, goal: int, log: range) -> int:
    """Walk the log until past the goal, and return the end of the last batch that is in order with its neighbours."""
    sound_until = offset
    resumed: Extent | None = None
    while sound_until <= goal:
        size = _STRIDE_BYTES + (resumed.size if resumed else 0)
        data = await fetch(offset, size)
        extents = extents_in(data)
        if not extents or (extents[0] != resumed if resumed else extents[0].start < offset != log.start):
            break
        for extent, following in zip(extents, [*extents[1:], None], strict=True):
            if not (extent.start < extent.end and _SMALLEST_BYTES <= extent.size <= _LARGEST_BYTES):
                return sound_until
            if following and following.start < extent.end:
                return sound_until
            if following:
                sound_until = extent.end
        last, is_whole = extents[-1], sum(extent.size for extent in extents) == len(data)
        if last != resumed and (len(data) >= size or not is_whole):
            # The segment goes on. The next fetch overlaps this one, so that no batch can hide between the two.
            offset, resumed = max(last.start, log.start), last
        elif is_whole and last.end <= log.stop and extents_in(await fetch(last.end - 1, 1))[:1] == [last]:
            # The segment ends here. Had its last batch been raised, the next segment would have answered instead.
            offset, sound_until, resumed = last.end, last.end, None
        else:
            break
    return sound_until

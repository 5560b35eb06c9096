"""A month of one meter's half-hours in one record, at about a byte for each or less."""

import struct
import zlib

from contracts_schema.checks import NOT_MEASURED
from worker.ledger.model.facts import Day, Days
from worker.ledger.storage.records import StateRecord, UnreadableState, pack, unpacker
from worker.ledger.storage.units import from_units, in_units

_NO_DAY = [NOT_MEASURED] * 48
_CODES = {2: "h", 4: "i"}


class PackedMonth(StateRecord, tag=2):
    """A month has 48 values a day from the 1st, each a signed little-endian count of `unit`, or negative as in a `Day`.

    `planes` has the first byte of every value, then the second, and so on, each as raw Deflate. Apart, the high bytes
    shrink to almost nothing. A day's `revisions` is one number where all 48 agree, and is left out for 0.
    """

    unit: int
    planes: list[bytes]
    revisions: dict[int, int | list[int]]


_unpack = unpacker(PackedMonth)


def pack_month(days: Days) -> bytes:
    values: list[int] = []
    revisions: dict[int, int | list[int]] = {}
    for number in range(1, max(days) + 1):
        day = days.get(number)
        values += day.values if day else _NO_DAY
        if day and day.revisions:
            revisions[number] = day.revisions[0] if len(set(day.revisions)) == 1 else day.revisions
    unit, counts = in_units(values)
    width = 2 if max(counts) < 2**15 else 4
    whole = struct.pack(f"<{len(counts)}{_CODES[width]}", *counts)
    return pack(PackedMonth(unit, [_deflated(whole[at::width]) for at in range(width)], revisions))


def unpack_month(stored: bytes) -> Days:
    month = _unpack(stored)
    try:
        planes = [zlib.decompress(plane, wbits=-15) for plane in month.planes]
        whole = bytearray(len(planes) * len(planes[0]))
        for at, plane in enumerate(planes):
            whole[at :: len(planes)] = plane
        counts = struct.unpack(f"<{len(planes[0])}{_CODES[len(planes)]}", whole)
    except (zlib.error, LookupError, ValueError) as error:
        raise UnreadableState(f"a month of the state cannot be read ({error}); only workers may write it") from None
    values, days = from_units(month.unit, counts), {}
    for at in range(0, len(values), 48):
        if (own := values[at : at + 48]) != _NO_DAY:
            revisions = month.revisions.get(number := at // 48 + 1)
            days[number] = Day(own, [revisions] * 48 if isinstance(revisions, int) else revisions)
    return days


def _deflated(plane: bytes) -> bytes:
    packer = zlib.compressobj(wbits=-11, memLevel=6)  # A window of one plane; larger tables only take time to clear.
    return packer.compress(plane) + packer.flush()

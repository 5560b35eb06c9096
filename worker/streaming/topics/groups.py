"""Records that belong together: what one corrected file says of one supply point, or of the prices.

Each carries the header `ryokin-group: <id>/<first>/<second>`, where the counts are those on `contracts` and on
`readings`; prices count as the second. Workers take a group in at once, so that each bill is revised once.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from aiokafka import ConsumerRecord

GROUP_HEADER = "ryokin-group"
PATIENCE_SECONDS = 10
"""For the rest of a group. Its sender may have died, and what has come is then taken as it is."""
MOST_RECORDS = 40_000
_GROUP = re.compile(rb"([!-.0-~]{1,64})/(\d{1,9})/(\d{1,9})")


class Lineup(NamedTuple):
    records: list[ConsumerRecord]
    ends: list[int]
    """These are the numbers of records at which no group is left open."""
    waiting: set[int]
    """These are the queues whose next record is of a group that has not all come."""


def header_of(name: str, first: int, second: int) -> tuple[str, bytes]:
    return GROUP_HEADER, f"{name}/{first}/{second}".encode()


def has_groups(records: Sequence[ConsumerRecord]) -> bool:
    return any(name == GROUP_HEADER for record in records if record.headers for name, _ in record.headers)


def line_up(queues: Sequence[Sequence[ConsumerRecord]]) -> Lineup:
    """Take whole groups from the heads of two queues, keeping each queue's order and preferring the first queue."""
    lineup, heads = Lineup([], [], set()), [0, 0]
    for first in (0, 1):
        while heads[first] < len(queues[first]) and first not in lineup.waiting:
            if (taken := _up_to_a_clean_end(queues, heads.copy(), first)) is None:
                lineup.waiting.add(first)
            else:
                records, heads = taken
                lineup.records.extend(records)
                lineup.ends.append(len(lineup.records))
    return lineup


def _up_to_a_clean_end(
    queues: Sequence[Sequence[ConsumerRecord]], heads: list[int], side: int
) -> tuple[list[ConsumerRecord], list[int]] | None:
    records, lacking = [], dict[object, list[int]]()
    while heads[side] < len(queues[side]):
        records.append(record := queues[side][heads[side]])
        heads[side] += 1
        if found := _GROUP.fullmatch(dict(record.headers).get(GROUP_HEADER) or b""):
            counts = lacking.setdefault((found[1], record.key), [int(found[2]), int(found[3])])
            counts[side] -= 1
            if max(counts) <= 0:
                del lacking[found[1], record.key]
        if not lacking:
            return records, heads
        side = 0 if next(iter(lacking.values()))[0] > 0 else 1
    return None

"""The records of the internal topics `tariffs`, `commands` and `reports`: JSON.

Each carries the oldest format that can hold it, so that an older worker stops only at one that it would get wrong.
"""

import datetime as dt
from typing import Any, Literal

import msgspec
from msgspec import Struct

from worker.failure import Failure
from worker.ledger.closing import Lot
from worker.ledger.records import Repair, Replay, Selection

FORMAT = 2


class Message(Struct, kw_only=True, tag_field="type"):
    format: int = 1


class Deployment(Message, tag="deployment"):
    """Written once. The first holds: it fixes the partition count, and ties workers' disks to these topics."""

    id: str
    partitions: int


class Publication(Message, tag="catalog"):
    """A whole catalog. Workers that start together each offer the shipped one, `only_if_first`."""

    files: dict[str, str]
    published_at: dt.datetime
    note: str = ""
    only_if_first: bool = False


class ReplayCommand(Message, tag="replay"):
    """`prices` and `tariffs` are how far the operator had read; a partition reads as far before it starts.

    One that `waives_increases` is of format 2, since an older worker would collect them.
    """

    id: str
    selection: Selection
    prices: int
    tariffs: int
    waives_increases: bool = False


class ReplayReport(Message, tag="replay_report"):
    partition: int
    bills: int
    replay: Replay


class Adoption(Message, tag="adoption", kw_only=True):
    """The operator accepts these topics as they now are. Each is given by its short name, with its ID's checksum."""

    format: int = 2
    id: str
    topics: dict[str, int]


class RepairCommand(Message, tag="repair", kw_only=True):
    """Some of one partition's repairs. After the last, one with no partition has each report as after a replay."""

    format: int = 2
    id: str
    partition: int | None = None
    repairs: list[Repair] = []


class CloseCommand(Message, tag="close", kw_only=True):
    """Some of one partition's lots, which are archived. After the last, one with no partition has each report."""

    format: int = 2
    id: str
    before: str
    partition: int | None = None
    lots: list[Lot] = []


class Rebuild(Message, tag="rebuild", kw_only=True):
    """On `tariffs`, before and after a command writes the state. Once `done`, it takes the place of the deployment."""

    format: int = 2
    id: str
    command: Literal["repartition", "restore"]
    partitions: int
    done: bool = False


Command = ReplayCommand | Adoption | RepairCommand | CloseCommand
AnyMessage = Deployment | Rebuild | Publication | ReplayReport | Command
_decode = msgspec.json.Decoder(AnyMessage).decode


def decode_message(topic: str, value: bytes | None) -> AnyMessage | None:
    """None for a record that is none of ours. Raises `Failure` for one that a newer release wrote."""
    try:
        fields: Any = msgspec.json.decode(value or b"")
        if isinstance(fields, dict) and isinstance(found := fields.get("format"), int) and found > FORMAT:
            raise Failure(
                f"{topic} has a record of format {found}, and this release reads up to {FORMAT}; upgrade Ryokin"
            )
        message: AnyMessage = _decode(value or b"")
    except (ValueError, RecursionError, msgspec.DecodeError):
        return None
    return message

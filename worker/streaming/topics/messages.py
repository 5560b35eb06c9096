"""The records of the internal topics `tariffs`, `commands` and `reports`: JSON, format 1."""

import datetime as dt
from typing import Any

import msgspec
from msgspec import Struct

from worker.failure import Failure
from worker.ledger.records import Replay, Selection

FORMAT = 1


class Message(Struct, kw_only=True, tag_field="type"):
    format: int = FORMAT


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
    """`prices` and `tariffs` are how far the operator had read; a partition reads as far before it starts."""

    id: str
    selection: Selection
    prices: int
    tariffs: int


class ReplayReport(Message, tag="replay_report"):
    partition: int
    bills: int
    replay: Replay


AnyMessage = Deployment | Publication | ReplayCommand | ReplayReport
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

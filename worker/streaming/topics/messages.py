"""The records of the internal topics `tariffs`, `commands` and `reports`: JSON.

Each carries the oldest format that can hold it, so that an older worker stops only at one that it would get wrong.
"""

import datetime as dt
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from contracts_schema.wording import Message
from worker.failure import Failure
from worker.ledger import Dismissal, Repair, Replay, Selection
from worker.ledger.maintenance.closing import ClosingBatch

FORMAT = 3
_Partitions = Annotated[int, Meta(ge=1, le=10_000)]
_Month = Annotated[str, Meta(pattern=r"^\d{4}-(0[1-9]|1[0-2])\Z")]


class ControlMessage(Struct, kw_only=True, tag_field="type"):
    format: int = 1


class Deployment(ControlMessage, tag="deployment"):
    """The record that fixes the partition count and ties workers' disks to these topics. Only the first counts."""

    id: str
    partitions: _Partitions


class Publication(ControlMessage, tag="catalog"):
    """A whole catalog. Workers that start together each offer the shipped one, `only_if_first`."""

    files: dict[str, str]
    published_at: dt.datetime
    note: str = ""
    only_if_first: bool = False


class ReplayCommand(ControlMessage, tag="replay"):
    """`prices` and `tariffs` are how far the operator had read. Releases 1.0 and 1.1 read as far before they start.

    One that `waives_increases` is of format 2, since an older worker would collect them.
    """

    id: str
    selection: Selection
    prices: int
    tariffs: int
    waives_increases: bool = False
    catalog: str | None = None
    """This is the digest of the catalog that was previewed."""
    outputs_from: list[int] = []
    """These are the offsets at which `reports`, and then each partition of `charges`, ended before it was posted."""
    by: str | None = None
    preview: str | None = None
    """A replay from the console names its operator in `by`, and here the ID of the preview that they confirmed."""

    def replay(self) -> Replay:
        """Return one partition's share of the replay, not yet begun."""
        return Replay(self.id, self.selection, waives_increases=self.waives_increases, catalog=self.catalog)


class ReplayReport(ControlMessage, tag="replay_report"):
    """How far one partition has come with a replay. Any other command is acknowledged as a replay that is done."""

    partition: int
    bills: int
    replay: Replay
    partitions: int = 0
    """This is how many partitions report. Releases 1.0 and 1.1 do not say."""


class Adoption(ControlMessage, tag="adoption", kw_only=True):
    """The operator accepts these topics as they now are. Each is given by its short name, with its ID's checksum."""

    format: int = 2
    id: str
    topics: dict[str, Annotated[int, Meta(ge=0, lt=2**32)]]


class RepairCommand(ControlMessage, tag="repair", kw_only=True):
    """Some of one partition's repairs. A last command with no partition asks every partition for its report."""

    format: int = 2
    id: str
    partition: int | None = None
    repairs: list[Repair] = []

    def __post_init__(self) -> None:
        for repair in self.repairs:  # A `ValueError` here makes this a record that is none of ours.
            dt.date.fromisoformat(repair.bill_id.partition("/")[2])


class CloseCommand(ControlMessage, tag="close", kw_only=True):
    """Some of one partition's archived batches. A last command with no partition asks each for its report."""

    format: int = 2
    id: str
    before: Annotated[str, Meta(pattern=r"^\d{4}-\d\d$")]
    partition: int | None = None
    lots: list[ClosingBatch] = []


class CutoffCommand(ControlMessage, tag="cutoff", kw_only=True):
    """Each partition ends this posting month and all before it, and reports that it has."""

    format: int = 3
    id: str
    month: _Month


class DismissCommand(ControlMessage, tag="dismiss", kw_only=True):
    """Each partition dismisses those of these dead letters that it has open, and reports that it has.

    `letters` has each one's code by its ID. Releases 1.0 and 1.1 pass over this record, which leaves the letters open.
    """

    id: str
    dismissal: Dismissal
    letters: dict[str, str]


class RecordedTotals(Struct, frozen=True):
    """The number of a posting month's charges, and the sums of their changes in total, in tax and in untaxed yen."""

    charges: int = 0
    delta: int = 0
    tax_delta: int = 0
    untaxed_delta: int = 0
    purchases_delta: int = 0
    """The part of `delta` that is for solar power that was bought."""


class CutoffRecord(ControlMessage, tag="cutoff_record", kw_only=True):
    """On `commands`, once every partition has ended the month. `totals` has each newly ended month that has charges."""

    format: int = 3
    month: _Month
    ended_at: dt.datetime
    totals: dict[str, RecordedTotals] = {}


class Rebuild(ControlMessage, tag="rebuild", kw_only=True):
    """On `tariffs`, before and after a command writes the state. Once `done`, it takes the place of the deployment.

    `arguments` are a restore's own, so that one which was cut short can be run again just as it was.
    """

    format: int = 2
    id: str
    command: Literal["repartition", "restore"]
    partitions: _Partitions
    done: bool = False
    arguments: list[str] = []


Command = ReplayCommand | Adoption | RepairCommand | CloseCommand | CutoffCommand | DismissCommand
AnyMessage = Deployment | Rebuild | Publication | ReplayReport | CutoffRecord | Command
_decode = msgspec.json.Decoder(AnyMessage).decode


def changes_bills(command: Command) -> bool:
    """Tell the commands that act on bills from adoptions, dismissals and those that only ask for a report."""
    if isinstance(command, RepairCommand | CloseCommand):
        return command.partition is not None
    return not isinstance(command, Adoption | DismissCommand)


def decode_message(topic: str, value: bytes | None) -> AnyMessage | None:
    """Decode a record, or return None for a foreign one. Raise `Failure` for one that a newer release wrote."""
    try:
        fields: Any = msgspec.json.decode(value or b"")
        if isinstance(fields, dict) and isinstance(found := fields.get("format"), int) and found > FORMAT:
            raise Failure(Message("system.later_format", topic=topic, found=found, most=FORMAT))
        message: AnyMessage = _decode(value or b"")
    except (ValueError, RecursionError, msgspec.DecodeError):
        return None
    return message

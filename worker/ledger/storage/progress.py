"""The record of how far a partition has come. It is committed with every turn, so work resumes after a crash."""

from collections.abc import Iterable

from msgspec import Struct, field
from msgspec.structs import astuple

from worker.ledger.model.bill import HOLD
from worker.ledger.model.orders import Replay
from worker.ledger.storage import keys
from worker.ledger.storage.records import StateRecord, pack, unpacker

_HELD_BY_A_FUEL_PRICE = f"{keys.WAITING.decode()}{HOLD}implausible_fuel_price/"


class Mark(Struct, array_like=True, frozen=True):
    """The last record that was taken of a partition. While it is still there, so is all that came before it."""

    offset: int
    checksum: int


class Loss(Struct, array_like=True, frozen=True):
    """Input that `expired` unread from `offset`, or that the brokers lost, so that it was `rewound` from there."""

    kind: str
    topic: str
    offset: int
    records: int
    at: int


class Closing(Struct, array_like=True):
    """How far a closing has come: its next batch, the bills that it has closed, and the batches that had changed."""

    id: str
    batch: int = 0
    bills: int = 0
    changed: int = 0


class Progress(StateRecord):
    """How far a partition has applied each topic, and its backlog: the sweeps and replays that are not done."""

    prices: int = 0
    tariffs: int = 0
    commands: int = 0
    sweeps: dict[str, str] = field(default_factory=dict)
    """Each part of an index whose bills are still to be looked at has the last key that was."""
    replays: list[Replay] = field(default_factory=list)
    turns: int = 0
    """This counts the commits of offsets, which carry the count too. If theirs is higher, the state lost its end."""
    offsets: dict[str, int] = field(default_factory=dict)
    marks: dict[str, Mark] = field(default_factory=dict)
    topic_ids: dict[str, int] = field(default_factory=dict)
    adoptions: list[str] = field(default_factory=list)
    losses: list[Loss] = field(default_factory=list)
    deleted: int = 0
    """This counts tombstones, so that a store can tell whether any expired before it read them."""
    closing: Closing | None = None
    offsets_at_closing: dict[str, int] = field(default_factory=dict)
    """Input from before these offsets was dealt with before the last closing, so it is a repeat."""
    cut_off: str = ""
    """This is the last posting month that takes no more of the partition's charges."""

    @property
    def has_backlog(self) -> bool:
        return bool(self.sweeps or self.replays)

    def sweep_prices(self, groups: Iterable[str]) -> None:
        """Have the bills of these prices looked at. A sweep that is under way starts again from its first bill."""
        for group in groups:
            self.sweeps[keys.price_prefix(group).decode()] = ""
            if group.startswith("fuel/"):  # The next month's bills may be held for their distance from this price.
                self.sweeps[_HELD_BY_A_FUEL_PRICE] = ""

    def sweep_estimates(self) -> None:
        """Have every bill that has an estimate looked at, as after a change of catalog."""
        self.sweeps[keys.WAITING.decode()] = ""


class _Progress3(Progress, tag=3):
    """Releases 1.0 and 1.1 would charge into a month that is cut off, so this format stops them."""


_unpack = unpacker(Progress, _Progress3)


def pack_progress(progress: Progress) -> bytes:
    return pack(_Progress3(*astuple(progress)) if progress.cut_off else progress)


def unpack_progress(data: bytes) -> Progress:
    return Progress(*astuple(_unpack(data)))

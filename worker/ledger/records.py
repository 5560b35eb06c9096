"""The stored state, formats 1 and 2.

Each record is a MessagePack array whose first element is its format. Fields are positional: add new ones at the end
with a default, and never reorder or remove one. A record is deleted only when its month is packed, its bill is
closed or its supply point moves to another partition.

The two formats have the same fields. A record is of format 2 where release 1.0 would misread it, which stops that
release; any other stays at 1, so that old and new workers can share a deployment during an upgrade.

    c/<supply point>/<start>   StoredContract
    b/<supply point>/<start>   Bill
    d/<supply point>/<date>    Day, until its month is packed
    h/<supply point>/<month>   PackedMonth, in months.py
    k/<supply point>           Closure, in closed.py
    z/<bill month>/<plan>      ClosedCount, in closed.py
    o/<supply point>/<which>   StoredNote
    x/<dead letter id>         Letter
    p                          Progress
"""

import datetime as dt
from collections.abc import Callable
from enum import IntEnum
from typing import TypeVar

import msgspec
from msgspec import Struct
from msgspec.structs import astuple

from contracts_schema import Adjustment, Approval, Contract, Reading, Reason
from contracts_schema.inputs import NO_FEE
from worker.failure import Failure

FORMAT = 2
HOLD = "hold:"
"""Before a check's ID, among the kinds of thing that a bill waits for."""
PROGRESS_KEY = b"p"
OFFSET_BITS = 48


class Record(Struct, array_like=True, tag=1, gc=False):
    pass


class StoredContract(Record):
    contract: Contract


Note = Approval | Adjustment | Contract
"""The rarer facts about a supply point. A contract here is one that the catalog refused."""


class StoredNote(Record, tag=2):
    event: Note


class Source(IntEnum):
    """Why a bill exists."""

    NONE = 0
    """It no longer does. The record stays, for its revision numbers."""
    GAP = 1
    """Days of supply with no usage, between two other bills."""
    READING = 2
    OVERLAPPING_READING = 3
    HALF_HOURS = 4
    """A scheduled period that has half-hours."""
    REMAINDER = 5
    """Days with half-hours that readings have left of a scheduled period."""


class Issued(Struct, array_like=True, gc=False):
    """The last charge: enough to tell whether another differs from it, and to withdraw it."""

    revision: int
    customer_id: str
    plan: str
    end: dt.date
    bill_month: str
    kwh: int
    total: int
    tax_included: int
    lines_digest: bytes
    """Empty after a withdrawal."""


class Waiver(Struct, array_like=True, frozen=True, gc=False):
    """What a customer is spared of an increase: `yen` now, and at `most` if later replays move the prices again."""

    customer_id: str
    yen: int
    most: int
    catalog: str = ""
    """The digest of the catalog that `yen` was worked out under. Release 1.1 did not keep it."""


class Bill(Record, omit_defaults=True):
    end: dt.date
    source: Source = Source.NONE
    reading: Reading | None = None
    issued: Issued | None = None
    stamps: dict[str, str] = {}
    metered: bool = False
    """Whether half-hours can change its figures."""
    waiting_for: tuple[str, ...] = ()
    waiting_since: int = 0
    waiting_catalog: str = ""
    trace: bytes | None = None
    repairs: int = 0
    """How many repairs it has had, so that none is made twice."""
    reads_from: dt.date | None = None
    """The first day of the half-hours that its rating looked at."""
    held_reason: Reason | None = None
    """Why it would have been revised, had it not been held."""
    waiver: Waiver | None = None
    charge_offsets: tuple[int, ...] = ()
    """Where to look for its revisions on `charges`. They are hints, and are checked. One on another partition than
    the bill's has that partition's number, plus one, above `OFFSET_BITS`."""
    ahead: dict[str, int] | None = None
    """While its last charge is later than its facts, what that charge was rated from: see ahead.py."""

    @property
    def is_held(self) -> bool:
        return self.held_reason is not None

    @property
    def standing(self) -> Issued | None:
        """The last charge, unless that was a withdrawal."""
        return self.issued if self.issued and self.issued.lines_digest else None


class Day(Record):
    """48 half-hours in millionths of a kWh, or negative for none. `revisions` is left out while all are 0."""

    values: list[int]
    revisions: list[int] | None = None


class Letter(Record):
    """A dead letter that was published, so that reading its input again publishes no second one."""

    code: str
    redriven: bool = False


class Selection(Struct, frozen=True, omit_defaults=True):
    """The bills that a replay covers."""

    plan: str | None = None
    first_month: str | None = None
    last_month: str | None = None
    supply_point: str | None = None


def is_under(plan: str | None, family: str) -> bool:
    """Whether it is that plan, or one whose ID goes on from it after a slash."""
    return f"{plan}/".startswith(f"{family.rstrip('/')}/")


class Replay(Struct):
    id: str
    selection: Selection
    cursor: str = ""
    examined: int = 0
    changed: int = 0
    delta: int = 0
    done: bool = False
    waives_increases: bool = False
    held: int = 0
    waived: int = 0
    closed: int = 0
    """The closed bills that it passes over."""


class Repair(Struct, omit_defaults=True):
    """What an audit found of one bill, whose `revision` and count of `repairs` were then these."""

    bill_id: str
    revision: int = 0
    repairs: int = 0
    booked: dict[str, int] | None = None
    """The sum of its deltas on `charges` by customer, or None where its charges are in order."""
    lost: tuple[int, ...] = ()
    estimate: bool = False
    """Whether its estimate is missing, or is there and should not be."""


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
    """How far a closing has come: its next lot, the bills that it has closed, and the lots that had changed."""

    id: str
    lot: int = 0
    bills: int = 0
    changed: int = 0


class Progress(Record):
    """How far a partition has applied each topic, and the work that the shared ones left it."""

    prices: int = 0
    tariffs: int = 0
    commands: int = 0
    sweeps: dict[str, str] = {}
    """Index prefixes whose bills are still to be looked at, each with the last key that was."""
    replays: list[Replay] = []
    turns: int = 0
    """Counts commits of offsets, which carry it too: were theirs higher, the state would have lost its end."""
    offsets: dict[str, int] = {}
    marks: dict[str, Mark] = {}
    topic_ids: dict[str, int] = {}
    adoptions: list[str] = []
    losses: list[Loss] = []
    deleted: int = 0
    """Counts tombstones, so that a store can tell whether any expired before it read them."""
    closing: Closing | None = None
    offsets_at_closing: dict[str, int] = {}
    """Input from before these was dealt with before the last closing, so it is a repeat."""


class UnreadableState(Failure):
    pass


_Record = TypeVar("_Record", bound=Record)
pack = msgspec.msgpack.Encoder().encode


class _StoredContract2(StoredContract, tag=2):
    pass


class _Bill2(Bill, tag=2):
    pass


def pack_contract(contract: Contract) -> bytes:
    is_new = (
        contract.bill_from
        or contract.discount_kva
        or contract.surcharge_reduction_percent is not None
        or contract.end_reason in NO_FEE
    )
    return pack((_StoredContract2 if is_new else StoredContract)(contract))


def pack_bill(bill: Bill) -> bytes:
    reading = bill.reading
    if bill.held_reason or bill.waiver or (reading and (reading.meters or reading.band_kwh or reading.estimated)):
        return pack(_Bill2(*astuple(bill)))
    return pack(bill)


def unpacker(kind: type[_Record], later: type[_Record] | None = None) -> Callable[[bytes], _Record]:
    decode = msgspec.msgpack.Decoder(kind | later if later else kind).decode

    def unpack(data: bytes) -> _Record:
        try:
            record: _Record = decode(data)
        except msgspec.DecodeError as error:
            raise unreadable(kind.__name__, data, error) from None
        return record if type(record) is kind else kind(*astuple(record))

    return unpack


def unreadable(kind: str, data: bytes, error: object) -> UnreadableState:
    try:
        found = msgspec.msgpack.decode(data)[0]
    except (msgspec.DecodeError, TypeError, LookupError):
        found = None
    if isinstance(found, int) and found > FORMAT:
        return UnreadableState(f"the state has format {found}, and this release reads up to {FORMAT}; upgrade Ryokin")
    return UnreadableState(f"a {kind} record of the state cannot be read ({error}); only workers may write that topic")


unpack_contract = unpacker(StoredContract, _StoredContract2)
unpack_note = unpacker(StoredNote)
unpack_bill = unpacker(Bill, _Bill2)
unpack_day = unpacker(Day)
unpack_letter = unpacker(Letter)
unpack_progress = unpacker(Progress)

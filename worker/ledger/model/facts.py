"""The small values that an account holds beside its bills and the input events."""

import datetime as dt

from msgspec import Struct, field

from contracts_schema import Adjustment, Approval, BillAsSeen, Contract, Reading, encode
from contracts_schema.months import add_months, day_in, month_of

Note = Approval | Adjustment | Contract
"""One of the rarer facts about a supply point. A contract among the notes is one that the catalog refused."""

_APPROVALS_BYTES = 50_000
"""One bill's approvals may take this much, so that its record and its charges always fit their topics."""
_MONTHS_REMEMBERED = 16
"""A closure remembers the bills of so many months, which is longer than any plan's window of measured demand."""


class Issued(Struct, gc=False):
    """A bill's last charge, in enough detail to tell whether another differs from it, and to withdraw it."""

    revision: int
    customer_id: str
    plan: str
    end: dt.date
    bill_month: str
    kwh: int
    total: int
    tax_included: int
    lines_digest: bytes
    """The digest is empty for a withdrawal."""

    def withdrawal(self, revision: int, customer_id: str) -> "Issued":
        """Return the charge of nothing that takes this one back from a customer."""
        return Issued(revision, customer_id, self.plan, self.end, self.bill_month, 0, 0, 0, b"")


class Waiver(Struct, frozen=True, gc=False):
    """What a customer is spared of an increase: `yen` now, and at `most` if later replays move the prices again."""

    customer_id: str
    yen: int
    most: int
    catalog: str = ""
    """This is the digest of the catalog that `yen` was worked out under. Release 1.1 did not keep it."""


class Coverage(Struct, frozen=True, gc=False):
    """What an approval that names only kWh covers: the bill as it first stood with them, or None until it has.

    It is final once the bill has stood with all its input.
    """

    revision: int
    as_seen: BillAsSeen | None = None
    is_final: bool = False


class Day(Struct, gc=False):
    """A day's 48 half-hours, in millionths of a kWh or negative for none. `revisions` is None while all are 0."""

    values: list[int]
    revisions: list[int] | None = None


Days = dict[int, Day]
"""The days of one month, by their number."""


class HalfHourRun(Struct, gc=False):
    """Consecutive half-hours from `slot` (0 is 00:00) of `day`: millionths of a kWh, `NOT_MEASURED` or `WITHDRAWN`."""

    supply_point: str
    day: dt.date
    slot: int
    values: list[int]
    revision: int


LedgerEvent = Contract | Reading | HalfHourRun | Approval | Adjustment


class ClosedBill(Struct, gc=False):
    """What is remembered of a closed bill. `customer_id` is None where no charge stood."""

    start: dt.date
    end: dt.date
    customer_id: str | None
    kwh: int
    reading_revision: int | None
    reading_checksum: int


class ClosedMonth(Struct, gc=False):
    """For each day of a closed month, its largest half-hour and a checksum of all 48."""

    peaks: list[int]
    checksums: list[int]


class Closure(Struct, gc=False):
    """What an account keeps of its closed days, which are all those before `to`.

    That is enough to rate the later bills and to recognise a repeat. The three sums cover every closed bill, so that
    an audit can check them.
    """

    to: dt.date
    bills: int = 0
    charges: int = 0
    total: int = 0
    recent: list[ClosedBill] = field(default_factory=list)
    last_reading: Reading | None = None
    months: dict[str, ClosedMonth] = field(default_factory=dict)
    adjustments: tuple[str, ...] = ()
    """These are the IDs of the adjustments that name a customer and were on a bill when it was closed."""

    @property
    def remembers_from(self) -> dt.date:
        """Return the day after which every closed bill is among the `recent` ones."""
        return day_in(add_months(month_of(self.to), -_MONTHS_REMEMBERED), 1)


def beyond_room(approvals: list[Approval]) -> list[Approval]:
    """Return the oldest of a bill's approvals, as far as there is no room for them. The latest always has room."""
    size = 0
    for at in reversed(range(len(approvals) - 1)):
        if (size := size + len(encode(approvals[at]))) > _APPROVALS_BYTES:
            return approvals[: at + 1]
    return []


def name_of(note: Note) -> str:
    """Return the name that identifies a note within its supply point. Each revision of an approval is a note."""
    return f"{record_name_of(note)}/{note.revision}" if isinstance(note, Approval) else record_name_of(note)


def record_name_of(note: Note) -> str:
    """Return the name of the record that a note is stored in. All the approvals of one bill share a record."""
    return f"{note.__struct_config__.tag}/{note.id if isinstance(note, Adjustment) else note.start}"

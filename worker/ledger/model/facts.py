"""The small values that an account holds beside its bills and the input events."""

import datetime as dt

from msgspec import Struct, field

from contracts_schema import Adjustment, Approval, Contract, Reading

Note = Approval | Adjustment | Contract
"""One of the rarer facts about a supply point. A contract among the notes is one that the catalog refused."""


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


def name_of(note: Note) -> str:
    """Return the name that identifies a note within its supply point."""
    return f"{note.__struct_config__.tag}/{note.id if isinstance(note, Adjustment) else note.start}"

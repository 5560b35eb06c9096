"""A bill: one period of one supply point, with its status and its last charge."""
# mypyc: compile

import datetime as dt
from enum import Enum, IntEnum
from typing import Final

from contracts_schema import Reading, Reason
from contracts_schema.months import iso
from worker.ledger.model.bookings import Booking
from worker.ledger.model.facts import Coverage, Issued, Waiver

HOLD: Final = "hold:"
"""Among the things that a bill waits for, a check's ID follows this prefix."""
RESTORED: Final = "restored"
"""A restored bill's hold goes by this name among the IDs of the checks."""
FAULT: Final = "fault"
"""A parked bill waits for this."""
ADJUSTMENT: Final = "adjustment"
APPROVAL: Final = "approval"
"""These two are the values of a charge's `causes`."""

BillId = tuple[str, dt.date]
"""A bill is identified by its supply point and its first day."""
Touched = dict[dt.date, Reason]
"""The bills of one account that must be rated again, each by its first day and with the reason."""


class BillStatus(Enum):
    """Where a bill stands. `billing/transitions.py` decides each change."""

    VOID = "void"
    """It has no charge and no estimate, because it is not yet rated, is history, or its period no longer exists."""
    WAITING = "waiting"
    """It lacks some input. It has an estimate, and no charge stands."""
    HELD = "held"
    """A check doubts it. It has an estimate, and an earlier charge stands unless input is missing too."""
    CHARGED = "charged"
    """Its last charge is up to date."""
    RESTORED = "restored"
    """Its last charge is later than the state, and is left as it is until the input behind it has come again."""
    PARKED = "parked"
    """It met a bug. It has an estimate that says so, and an earlier charge stands."""


class Source(IntEnum):
    """Why a bill exists. The numbers are stored, and those above `GAP` have usage."""

    NONE = 0
    """It no longer exists. It is kept so that its revisions are never numbered again."""
    GAP = 1
    """It is days of supply with no usage, between two other bills."""
    READING = 2
    OVERLAPPING_READING = 3
    HALF_HOURS = 4
    """It is a scheduled period that has half-hours."""
    REMAINDER = 5
    """It is the days with half-hours that readings have left of a scheduled period."""


class Bill:
    """A bill that an account has handed out is shared. To change it, put a `copy`."""

    def __init__(
        self,
        end: dt.date,
        source: Source = Source.NONE,
        reading: Reading | None = None,
        trace: bytes | None = None,
        status: BillStatus = BillStatus.VOID,
        issued: Issued | None = None,
    ) -> None:
        self.end = end
        self.source = source
        self.reading = reading
        # The trace header of the input behind it, which its charges carry on.
        self.trace = trace
        self.status = status
        self.issued = issued
        # How its latest revisions were booked, oldest first. Releases 1.0 and 1.1 left none.
        self.bookings: tuple[Booking, ...] = ()
        self.waiver: Waiver | None = None
        self.coverage: Coverage | None = None
        # The adjustment that is all of this bill, if it is a charge of its own. Such a bill has no days and no source.
        self.adjustment_id: str | None = None
        # Whether an adjustment or an approval is behind its next charge, as that charge's `causes` will say.
        self.causes: tuple[str, ...] = ()
        # Counting its repairs keeps any from being made twice.
        self.repairs = 0
        # Hints of where its revisions are on `charges`, which a reader must check.
        self.charge_offsets: tuple[int, ...] = ()

        # What its last rating read: a stamp of each price, whether half-hours count, and the first day of those.
        self.stamps: dict[str, str] = {}
        self.metered = False
        self.reads_from: dt.date | None = None

        # While it has an estimate: the kinds of thing that it waits for, since when, and under which catalog.
        self.waiting_for: tuple[str, ...] = ()
        self.waiting_since = 0
        self.waiting_catalog = ""
        # While it is held or restored: the reason that its next charge will give.
        self.held_reason: Reason | None = None
        # After a restore, and until the state has caught up: what its last charge was rated from.
        self.later_inputs: dict[str, int] | None = None

    def copy(self) -> "Bill":
        bill = Bill(self.end, self.source, self.reading, self.trace, self.status, self.issued)
        bill.bookings = self.bookings
        bill.waiver = self.waiver
        bill.coverage = self.coverage
        bill.adjustment_id = self.adjustment_id
        bill.causes = self.causes
        bill.repairs = self.repairs
        bill.charge_offsets = self.charge_offsets
        bill.stamps = self.stamps
        bill.metered = self.metered
        bill.reads_from = self.reads_from
        bill.waiting_for = self.waiting_for
        bill.waiting_since = self.waiting_since
        bill.waiting_catalog = self.waiting_catalog
        bill.held_reason = self.held_reason
        bill.later_inputs = self.later_inputs
        return bill

    @property
    def is_rated(self) -> bool:
        """Say whether there is anything to rate: a period, or an adjustment that is a charge of its own."""
        return self.source != Source.NONE or self.adjustment_id is not None

    @property
    def is_history(self) -> bool:
        """Say whether a settled bill only keeps a reading from before `bill_from`."""
        return self.status is BillStatus.VOID and self.source > Source.GAP

    @property
    def has_estimate(self) -> bool:
        return self.status is not BillStatus.CHARGED and self.status is not BillStatus.VOID

    @property
    def is_held(self) -> bool:
        """An approval can release a bill that is held, whether by a check or by a restore."""
        return self.status is BillStatus.HELD or self.status is BillStatus.RESTORED

    @property
    def standing(self) -> Issued | None:
        """Return the last charge, unless that was a withdrawal."""
        issued = self.issued
        return issued if issued is not None and issued.lines_digest else None

    @property
    def is_purchase(self) -> bool:
        """Say whether its last charge was a payment for energy that the customer supplied, or withdrew one."""
        return bool(self.bookings) and self.bookings[-1].is_purchase

    def coverage_for(self, approval_revision: int) -> Coverage | None:
        coverage = self.coverage
        return coverage if coverage is not None and coverage.revision == approval_revision else None

    def waiver_for(self, customer_id: str | None) -> Waiver | None:
        waiver = self.waiver
        return waiver if waiver is not None and waiver.customer_id == (customer_id or "").strip() else None


def format_bill_id(supply_point: str, start: dt.date) -> str:
    return f"{supply_point}/{iso(start)}"


def parse_bill_id(bill_id: str) -> BillId:
    """Raise `ValueError` unless a date follows the slash."""
    supply_point, _, start = bill_id.partition("/")
    return supply_point, dt.date.fromisoformat(start)

"""The events that Ryokin publishes. Later releases may add fields, so these types ignore unknown ones."""

import datetime as dt
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from contracts_schema.inputs import SCHEMA_VERSION, BillAsSeen
from contracts_schema.lines import Line
from contracts_schema.wording import Message, Wording

Reason = Literal["first", "reading", "contract", "price", "replay", "withdrawn"]
WaitKind = Literal[
    "contract", "tariff", "fuel_prices", "spot_prices", "surcharge", "half_hours", "reading", "overlap", "fault"
]


class Notice(Struct, frozen=True, omit_defaults=True, gc=False):
    """A warning: the bill stands, but someone should look."""

    code: str
    message: str
    wording: Wording | None = None

    @staticmethod
    def of(code: str, message: Message) -> "Notice":
        """Return the warning with this message, in English and as its code and values."""
        return Notice(code, message.text, message.wording)

    # The wording only repeats the message. A warning that has none, as from an earlier release, is the same warning.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Notice) and self.message == other.message and self.code == other.code

    def __hash__(self) -> int:
        return hash(self.message)


class Wait(Struct, frozen=True, omit_defaults=True, gc=False):
    """One thing that a bill waits for. With a `check`, it is a hold: a correction or an approval ends it."""

    kind: WaitKind
    message: str
    check: str | None = None
    wording: Wording | None = None

    @staticmethod
    def of(kind: WaitKind, message: Message, check: str | None = None) -> "Wait":
        """Return the wait with this message, in English and as its code and values."""
        return Wait(kind, message.text, check, message.wording)

    # The wording only repeats the message. A wait that has none, as from an earlier release, is the same wait.
    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Wait):
            return False
        return self.message == other.message and self.kind == other.kind and self.check == other.check

    def __hash__(self) -> int:
        return hash(self.message)


class FuelBasis(Struct, frozen=True, omit_defaults=True, gc=False):
    """Where a fuel unit price came from. Without import prices, it was published as a `fuel_unit_price`.

    `cap` is the plan's own limit on `average`.
    """

    formula: str
    unit_price: Decimal
    first_block_yen: Decimal | None = None
    first_month: str | None = None
    crude: Decimal | None = None
    lng: Decimal | None = None
    coal: Decimal | None = None
    average: int | None = None
    relief_added_back: Decimal | None = None
    cap: int | None = None


class SpotBasis(Struct, frozen=True, omit_defaults=True, gc=False):
    """A month's JEPX mean. It is exactly `sum` / `half_hours` where those are given, and `mean` is then rounded.

    With a `first_day`, it is of the month's worth of days from then, or of so many `months`' worth. With `hours`, it is
    of only those hours of each day.
    """

    area: str
    month: str
    mean: Decimal
    sum: Decimal | None = None
    half_hours: int | None = None
    first_day: dt.date | None = None
    months: int = 1
    hours: tuple[str, ...] = ()


class SegmentBasis(Struct, frozen=True, omit_defaults=True, gc=False):
    """A stretch of the period under one version and size. `factor` is its pro-rating (日割), as days over days.

    Where there are several `fuel_terms`, `fuel` is their sum. `more_spot` has any means after the first.
    """

    plan: str
    version: str
    start: dt.date
    end: dt.date
    size: str | None = None
    power_factor: str | None = None
    factor: str | None = None
    fuel: FuelBasis | None = None
    spot: SpotBasis | None = None
    fuel_terms: tuple[FuelBasis, ...] = ()
    more_spot: tuple[SpotBasis, ...] = ()


class ApprovalBasis(Struct, frozen=True, omit_defaults=True, gc=False):
    """Who let the bill past which checks, at these billed kWh. A withdrawal has only its revision."""

    checks: tuple[str, ...]
    kwh: int
    by: str
    note: str | None = None
    revision: int = 0
    withdrawn: bool = False


class WaiverBasis(Struct, frozen=True, omit_defaults=True, gc=False):
    """The yen that the customer is spared under the catalog of this digest, and the most that were ever waived."""

    yen: int
    most: int
    catalog: str = ""


class Basis(Struct, frozen=True, omit_defaults=True, gc=False):
    """What an auditor needs to redo the sum. `contracts` maps each contract's start to its revision.

    `adjustments` does the same for each one's ID, and `repairs` lists the lost revisions that this charge makes up for.

    `editions`, `waiver`, `closed_before` and `cut_off` are on charges only, and let a restore go on from a charge.
    `editions` grows with each event of a kind of input, `closed_before` is the supply point's first day that was not
    closed, and `cut_off` is the last posting month that had been cut off.

    `approval` is the one that covers the bill, and `approvals` are all that it was given, oldest first. `as_seen` is on
    a bill that is held or approved, for an approval to repeat.
    """

    catalog: str = ""
    segments: tuple[SegmentBasis, ...] = ()
    tax_percent: Decimal | None = None
    measured_kwh: Decimal | None = None
    contracts: dict[dt.date, int] = {}
    reading_revision: int | None = None
    half_hours_revision: int | None = None
    repairs: tuple[int, ...] = ()
    approval: ApprovalBasis | None = None
    approval_revision: int | None = None
    adjustments: dict[str, int] = {}
    editions: dict[str, int] = {}
    waiver: WaiverBasis | None = None
    closed_before: dt.date | None = None
    approvals: tuple[ApprovalBasis, ...] = ()
    as_seen: BillAsSeen | None = None
    cut_off: str | None = None


class TaxAtRate(Struct, frozen=True, gc=False):
    """The part of a bill that bears consumption tax at one rate, and its change since the last revision.

    `taxable` includes its `tax`. A rate that the bill no longer has stays for one revision, with both at 0.
    """

    percent: Decimal
    taxable: int
    tax: int
    taxable_delta: int
    tax_delta: int


class Points(Struct, frozen=True, gc=False):
    """The reward points (ポイント) that a bill earns. They are not money, and are in no other figure of the bill.

    Each of `lines` has a whole number of points as its `amount`, and they add up to `total`. A revision's points
    replace those of the revision before.
    """

    total: int
    lines: tuple[Line, ...]


class Charge(Struct, frozen=True, tag_field="type", tag="charge", gc=False):
    """One revision of a bill: final, and safe to invoice. A bill's deltas add up to its latest total.

    `causes` has `adjustment`, `approval` or both, where they brought this revision about. `reason` has no such values.

    `posting_month` (計上月) is the month in whose books the `delta` belongs: the bill month, or the first month that
    was not yet cut off if that is later. A charge that has none is from release 1.0 or 1.1, which published none of
    the fields after it either.

    Each `taxable` of `taxes` and `untaxed` add up to `total`, and their changes add up to `delta`.
    `issued_at` is null where no worker issued the charge, as in `ryokin rate`.

    A `purchase` (余剰買取) is a payment to the customer, and so negative. It is all `untaxed`, so that it never lowers
    the tax on sales. Its withdrawal is a `purchase` too.
    """

    charge_id: str
    bill_id: str
    revision: int
    reason: Reason
    supply_point: str
    customer_id: str
    plan: str
    start: dt.date
    end: dt.date
    bill_month: str
    kwh: int
    lines: tuple[Line, ...]
    total: int
    tax_included: int
    delta: int
    basis: Basis
    warnings: tuple[Notice, ...] = ()
    schema_version: int = SCHEMA_VERSION
    causes: tuple[str, ...] = ()
    posting_month: str | None = None
    issued_at: dt.datetime | None = None
    taxes: tuple[TaxAtRate, ...] = ()
    untaxed: int = 0
    untaxed_delta: int = 0
    purchase: bool = False
    points: Points | None = None


def posting_month_of(charge: Charge) -> str:
    """Return the posting month of any charge. One from release 1.0 or 1.1 counts under its bill month."""
    return charge.posting_month or charge.bill_month


def points_of(charge: "Charge | Estimate | None") -> int:
    """Return the number of points that a charge gives, which is 0 where there is no charge or it gives none."""
    return charge.points.total if charge and charge.points else 0


class Gap(Struct, frozen=True, gc=False):
    """Half-hours with no value, from `start` up to but not including `end`."""

    start: dt.datetime
    end: dt.datetime


class Estimate(Struct, frozen=True, tag_field="type", tag="estimate", gc=False):
    """A bill that is not final yet. Never invoice it. `total` is null where no figure is possible.

    `charged` is the total of an earlier charge that stands meanwhile. `stand_in_wordings` has the code and values of
    each of `stand_ins`, in the same order.
    """

    bill_id: str
    supply_point: str
    start: dt.date
    end: dt.date
    waiting_for: tuple[Wait, ...]
    customer_id: str | None = None
    plan: str | None = None
    bill_month: str | None = None
    kwh: int | None = None
    lines: tuple[Line, ...] = ()
    total: int | None = None
    tax_included: int | None = None
    stand_ins: tuple[str, ...] = ()
    missing: tuple[Gap, ...] = ()
    basis: Basis | None = None
    warnings: tuple[Notice, ...] = ()
    schema_version: int = SCHEMA_VERSION
    charged: int | None = None
    stand_in_wordings: tuple[Wording, ...] = ()
    points: Points | None = None


class DeadLetter(Struct, frozen=True, tag_field="type", tag="dead_letter", gc=False):
    """An input that was refused, from a topic (`topic`, `partition`, `offset`) or a file (`file`, `line`).

    `original_base64` is its bytes, cut short only where `truncated`. `original` repeats a short UTF-8 one as text.
    """

    code: str
    message: str
    id: str | None = None
    supply_point: str | None = None
    topic: str | None = None
    partition: int | None = None
    offset: int | None = None
    file: str | None = None
    line: int | None = None
    original: str | None = None
    original_base64: bytes = b""
    truncated: bool = False
    schema_version: int = SCHEMA_VERSION
    wording: Wording | None = None


OutputEvent = Charge | Estimate | DeadLetter

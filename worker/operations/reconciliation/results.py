"""What a reconciliation finds. These are also the lines that `--json` prints."""

import datetime as dt
from decimal import Decimal
from typing import Literal

from msgspec import Struct

DifferenceCause = Literal[
    "rules",
    "replay",
    "period",
    "kwh",
    "several_old",
    "line",
    "adjustment",
    "tax",
    "prorating",
    "rounding",
    "unit_price",
    "fixed_amount",
    "unexplained",
    "waiting",
    "closed",
    "only_old",
    "unknown_supply_point",
    "only_ryokin",
]
BillState = Literal["charged", "held", "waiting", "history"]


class BillDifference(Struct, tag_field="type", tag="difference", gc=False):
    """A bill that differs or is on one side only. `difference` is Ryokin's total less the old one, if both exist.

    `rows` are the old table's rows that stand. A bill that Ryokin lacks has the ID that it would have had.
    """

    bill_id: str
    supply_point: str
    start: dt.date
    end: dt.date
    cause: DifferenceCause
    detail: str = ""
    old_total: int | None = None
    total: int | None = None
    difference: int | None = None
    old_kwh: Decimal | None = None
    kwh: int | None = None
    state: BillState | None = None
    customer_id: str | None = None
    plan: str | None = None
    bill_month: str | None = None
    rows: tuple[int, ...] = ()


class RuleEffect(Struct, frozen=True):
    """How many differing bills would come to agree, and how many agreeing bills would come to differ."""

    removes: int
    adds: int


class FoundRule(Struct, frozen=True):
    """A setting of `[rules]`, with its values written as in TOML.

    `needed_by` counts the bills that agree under all the found settings, and not if this one is left out.
    `also_fit` has the other values that did as well on the bills that were tried.
    """

    setting: str
    value: str
    was: str
    alone: RuleEffect
    needed_by: int
    also_fit: tuple[str, ...]


class FoundRules(Struct, frozen=True, tag_field="type", tag="rules"):
    """The settings under which the most bills agree. `undecided` are the others for which another value does as well.

    The combinations were tried on `sample` bills. The effects are counted on every bill.
    """

    settings: tuple[FoundRule, ...]
    together: RuleEffect
    undecided: tuple[str, ...]
    combinations: int
    sample: int


class CauseTotal(Struct):
    """`yen` is the sum of Ryokin's totals less the old ones. It is None for bills that lack either total."""

    bills: int = 0
    yen: int | None = None


class Agreement(Struct, tag_field="type", tag="summary"):
    """The counts. `bills` is the sum of `agree`, `differ`, `only_old`, `only_ryokin` and `not_comparable`.

    `old_yen` and `ryokin_yen` are of the bills that have a total on both sides. The other bills' yen are kept apart.
    """

    bills: int = 0
    agree: int = 0
    differ: int = 0
    only_old: int = 0
    only_ryokin: int = 0
    not_comparable: int = 0
    old_yen: int = 0
    ryokin_yen: int = 0
    only_old_yen: int = 0
    only_ryokin_yen: int = 0
    not_comparable_yen: int = 0
    first_month: str | None = None
    last_month: str | None = None
    held: int = 0
    history: int = 0
    day_apart: int = 0
    outside_months: int = 0
    old_rows: int = 0
    cancelled_rows: int = 0
    replaced_rows: int = 0
    repeated_rows: int = 0
    bad_rows: int = 0
    causes: dict[DifferenceCause, CauseTotal] = {}


class Reconciliation(Struct):
    """`differences` are in order of bill ID. `rules` is None where there was no search."""

    agreement: Agreement
    differences: list[BillDifference]
    rules: FoundRules | None

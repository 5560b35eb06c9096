"""The fixed facts that a line is made from.

These are frozen values, equal when all their fields are, so a cache that is keyed by one cannot overlook a field.
"""

from decimal import Decimal

from msgspec import Struct

from contracts_schema.lines import Role, TaxTreatment
from worker.pricing.calendar import Split

Ratio = tuple[int, int]
"""A numerator and a denominator."""


class Heading(Struct, frozen=True, cache_hash=True, gc=False):
    """The part of a line that is the same on every bill. `names` are what a later charge's `of` may call the line."""

    code: str
    label: str
    role: Role
    unit: str | None = None
    unit_price: str | None = None
    article: str | None = None
    tax: TaxTreatment = "included"
    names: frozenset[str] = frozenset()


class BilledSize(Struct, frozen=True, cache_hash=True, gc=False):
    """The size that a contract is billed for. 10 A and 1 kVA each count as 1 kW."""

    amount: Decimal
    unit: str
    kw: Decimal
    kw_text: str
    kw_ratio: Ratio

    def __str__(self) -> str:
        return f"{self.amount} {self.unit}"


class SegmentFacts(Struct, frozen=True, cache_hash=True, gc=False):
    """All that a rule may know about a segment, apart from its usage.

    A charge that comes once a bill sees the last segment's facts, with the days of the whole period.
    """

    size: BilledSize | None
    power_factor_side: int
    days: int
    share: Ratio | None
    """Its days and those of a full month, where it is pro-rated (日割計算)."""
    block_kwh: int
    """The width of a flat first tier, after pro-rating."""
    discounts: tuple[str, ...]
    discount_kva: tuple[tuple[str, Decimal], ...]
    is_cancelled: bool
    split_days: tuple[tuple[Split, tuple[int, ...]], ...]
    """Each split of the kWh, with the number of days on which each of its parts occurs."""

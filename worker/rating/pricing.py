"""All that the lines of a bill depend on. It holds no dates, so bills read on different days can share one."""

from decimal import Decimal
from fractions import Fraction

from msgspec import Struct

from contracts_schema import FuelBasis, Line
from worker.exact import cut_to_sen, half_up
from worker.rating.size import BilledSize
from worker.tariffs.common import Rules
from worker.tariffs.plans import Discount, Plan, Version

Days = tuple[int, int] | None
"""A segment's days and a full month's, where it is pro-rated (日割計算)."""


def prorated(amount: Decimal, days: Days) -> Decimal:
    return cut_to_sen(Fraction(amount) * Fraction(*days)) if days else amount


def prorated_kwh(width: int, days: Days) -> int:
    return half_up(width * days[0], days[1]) if days else width


class SegmentPricing(Struct, frozen=True, cache_hash=True):
    plan: Plan
    version: Version
    size: BilledSize | None
    kw: Decimal
    power_factor_side: int
    days: Days
    fuel: FuelBasis | None
    relief: Decimal
    procurement: tuple[int, int] | None
    """Its exact unit price, as a numerator and a denominator."""

    @property
    def first_block_kwh(self) -> int:
        return prorated_kwh(self.version.energy.tiers[0].up_to or 0, self.days)

    def is_within(self, kwh: int, kwh_per_kw: Decimal) -> bool:
        """Whether the use is at or under a monthly limit for each kW. The limit is pro-rated, and not rounded."""
        days, full_days = self.days or (1, 1)
        return kwh * full_days <= kwh_per_kw * self.kw * days


class Pricing(Struct, frozen=True):
    rules: Rules
    segments: tuple[SegmentPricing, ...]
    discounts: tuple[Discount, ...]
    surcharge: Decimal
    tax_percent: Decimal
    tax_share: tuple[int, int]
    """The part of a total that is tax, as a numerator and a denominator."""
    cancellation_fee: Line | None
    surcharge_reduction_percent: Decimal | None


class SegmentUse(Struct, frozen=True, gc=False):
    """A segment's billed kWh. `parts` splits them by season or band; `market` is measured kWh and their cost."""

    kwh: int
    parts: tuple[int, ...] = ()
    market: tuple[Decimal, Decimal] | None = None

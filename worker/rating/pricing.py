"""All that the lines of a bill depend on. It holds no dates, so bills read on different days can share one."""

from decimal import Decimal
from fractions import Fraction

from msgspec import Struct

from contracts_schema import FuelBasis, Line
from worker.exact import cut_to_sen, half_up
from worker.rating.size import BilledSize
from worker.tariffs.common import Rules
from worker.tariffs.plans import Discount, Plan, Version


class SegmentPricing(Struct, frozen=True):
    plan: Plan
    version: Version
    size: BilledSize | None
    power_factor_side: int
    days: tuple[int, int] | None
    """Its days and a full month's, where it is pro-rated."""
    fuel: FuelBasis | None
    relief: Decimal
    spot_mean: Fraction | None

    @property
    def factor(self) -> Fraction:
        return Fraction(*self.days) if self.days else Fraction(1)

    @property
    def factors(self) -> tuple[str, ...]:
        return (f"{self.days[0]}/{self.days[1]}",) if self.days else ()

    @property
    def kw(self) -> Decimal:
        return self.size.kw if self.size else Decimal(0)

    @property
    def first_block_kwh(self) -> int:
        return self.prorated_kwh(self.version.energy.tiers[0].up_to or 0)

    def prorated(self, amount: Decimal) -> Decimal:
        return cut_to_sen(Fraction(amount) * self.factor) if self.days else amount

    def prorated_kwh(self, width: int) -> int:
        return half_up(width * self.factor) if self.days else width


class Pricing(Struct, frozen=True):
    rules: Rules
    segments: tuple[SegmentPricing, ...]
    discounts: tuple[Discount, ...]
    surcharge: Decimal
    tax_percent: Decimal
    cancellation_fee: Line | None


class SegmentUse(Struct, frozen=True, gc=False):
    """A segment's billed kWh. `parts` splits them by season or band; `market` is measured kWh and their cost."""

    kwh: int
    parts: tuple[int, ...] = ()
    market: tuple[Decimal, Decimal] | None = None

"""What a step works on, and what it may ask while it is being resolved."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, Protocol

from msgspec import Struct

from contracts_schema import FuelBasis
from worker.pricing.amounts import Rounder
from worker.pricing.calendar import Split

if TYPE_CHECKING:
    from worker.pricing.prices.fuel import FuelTerm

Tax = Literal["included", "excluded", "none"]
Ratio = tuple[int, int]
Quantity = int | str | None
"""As the line shows it. A whole number is a count, or an amount where the unit is yen."""


class Head(Struct, frozen=True, eq=False, gc=False):
    """All of a line but its quantity and amount. `names` are what a later charge's `of` may call it."""

    code: str
    label: str
    unit: str | None = None
    unit_price: str | None = None
    article: str | None = None
    tax: Tax = "included"
    names: frozenset[str] = frozenset()


class Row(Struct, gc=False):
    """A line of a bill."""

    head: Head
    quantity: Quantity
    factors: tuple[str, ...]
    amount: int


class Size(Struct, frozen=True, gc=False):
    """A billed size. 10 A and 1 kVA count as 1 kW, and `top / bottom` is that figure."""

    amount: Decimal
    unit: str
    kw: Decimal
    shown: str
    top: int
    bottom: int

    def __str__(self) -> str:
        return f"{self.amount} {self.unit}"


class Frame(Struct, frozen=True, gc=False):
    """A segment, or for a charge that comes once a bill, the whole period on its last segment's terms."""

    size: Size | None
    power_factor_side: int
    days: int
    share: Ratio | None
    """Its days and a full month's, where it is pro-rated (日割計算)."""
    block_kwh: int
    """The width of a flat first tier, pro-rated."""
    discounts: tuple[str, ...]
    discount_kva: Mapping[str, Decimal]
    is_cancelled: bool
    split_days: Mapping[object, Sequence[int]]
    """For each split, how many of the days each of its parts occurs on."""

    def over(self, days: int, full_days: int) -> "Frame":
        """The same terms, for other days."""
        share = None if days == full_days else (days, full_days)
        size, side, kva = self.size, self.power_factor_side, self.discount_kva
        return Frame(size, side, days, share, self.block_kwh, self.discounts, kva, self.is_cancelled, self.split_days)

    @property
    def factor(self) -> tuple[str, ...]:
        return (f"{self.share[0]}/{self.share[1]}",) if self.share else ()


class Use(Struct, gc=False):
    """Billed kWh. `parts` has them by each split; `markets` has measured millionths of a kWh, and their cost."""

    kwh: int
    is_unused: bool
    parts: Mapping[object, Sequence[int]]
    markets: Mapping[object, Ratio]
    with_blocks: Mapping[str, int] | None = None
    """For a whole period: by code, the kWh with each segment's first block in full where that segment says so."""


Step = Callable[[Frame, Use, list[Row]], None]


class Month(Protocol):
    """A bill month's facts. Whatever is missing becomes a wait of the bill's, and is None or a stand-in here."""

    bill_month: str
    size_unit: str
    reads_on_the_first: bool
    tax: Tax
    """Of a charge that does not say."""
    block_kwh: int
    """The width of the version's flat first tier, or 0."""
    bands: Split | None
    surcharge_rounding: Rounder | None

    def surcharge(self) -> Decimal | None: ...

    def relief(self) -> Decimal: ...

    def fuel(self, terms: Sequence["FuelTerm"], *, with_block: bool) -> FuelBasis | None: ...

    def spot_mean(self, area: str | None, month: str, first_day: int) -> Fraction | None: ...

    def lacks(self, message: str) -> None: ...

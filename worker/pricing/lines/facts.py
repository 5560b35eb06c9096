"""The fixed facts that a line is made from. None of these objects changes once it is made.

A `LineHeading` or a `SegmentFacts` is equal only to itself, which makes it a quick key for the cache.
Rating memoises their constructors, so that bills with the same facts share one object.
"""
# mypyc: compile

from decimal import Decimal
from typing import Final

from mypy_extensions import mypyc_attr

from contracts_schema.lines import Role, TaxTreatment
from worker.exact import plain
from worker.pricing.calendar import Split

Ratio = tuple[int, int]
"""A numerator and a denominator."""
_NO_NAMES: Final[frozenset[str]] = frozenset()


def share_text(share: Ratio) -> str:
    return f"{share[0]}/{share[1]}"


@mypyc_attr(acyclic=True)
class LineHeading:
    """The part of a line that is the same on every bill. `names` are what a later charge's `of` may call the line."""

    def __init__(
        self,
        code: str,
        label: str,
        role: Role,
        unit: str | None = None,
        unit_price: str | None = None,
        article: str | None = None,
        tax: TaxTreatment = "included",
        names: frozenset[str] = _NO_NAMES,
    ) -> None:
        self.code, self.label, self.unit, self.unit_price = code, label, unit, unit_price
        self.article, self.names = article, names
        self.role: Role = role
        self.tax: TaxTreatment = tax

    def labelled(self, label: str) -> "LineHeading":
        return LineHeading(self.code, label, self.role, self.unit, self.unit_price, self.article, self.tax, self.names)


@mypyc_attr(acyclic=True)
class BilledSize:
    """The size that a contract is billed for. 10 A and 1 kVA each count as 1 kW.

    A contract with no meter has its count of each device instead, and an amount of 0.
    """

    def __init__(self, amount: Decimal, unit: str, devices: tuple[tuple[str, int], ...] = ()) -> None:
        self.devices = devices
        self.amount = plain(amount)
        self.kw = plain(amount / 10) if unit == "A" else self.amount
        self.kw_text = str(self.kw)
        self.kw_ratio: Ratio = self.kw.as_integer_ratio()
        self._text = ", ".join([f"{name} × {count}" for name, count in devices]) or f"{self.amount} {unit}"

    def __str__(self) -> str:
        return self._text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BilledSize) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)


@mypyc_attr(acyclic=True)
class SegmentFacts:
    """All that a rule may know about a segment, apart from its usage."""

    def __init__(
        self,
        size: BilledSize | None,
        power_factor_side: int,
        days: int,
        share: Ratio | None,
        block_kwh: int,
        discounts: tuple[str, ...],
        discount_kva: tuple[tuple[str, Decimal], ...],
        is_cancelled: bool,
        split_days: tuple[tuple[Split, tuple[int, ...]], ...],
    ) -> None:
        self.size = size
        self.power_factor_side = power_factor_side
        self.days = days
        self.share = share
        """Its days and those of a full month, where it is pro-rated (日割計算)."""
        self.block_kwh = block_kwh
        """The width of a flat first tier, after pro-rating."""
        self.discounts = discounts
        self.discount_kva = discount_kva
        self.is_cancelled = is_cancelled
        self.split_days = split_days
        """Each split of the kWh, with the number of days on which each of its parts occurs."""

    def over(self, days: int, full_days: int) -> "SegmentFacts":
        """Return the same facts for other days. A charge that comes once a bill sees those of the whole period."""
        share = None if days == full_days else (days, full_days)
        size, side, kva = self.size, self.power_factor_side, self.discount_kva
        return SegmentFacts(
            size, side, days, share, self.block_kwh, self.discounts, kva, self.is_cancelled, self.split_days
        )

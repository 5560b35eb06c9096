"""The kinds of price, a file each. A new file here is found by itself, and its `key` becomes a key of a charge."""

import importlib
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache
from typing import Any, ClassVar

from contracts_schema.lines import Role
from worker.pricing.calendar import Calendar, Split
from worker.pricing.lines.line import Rule
from worker.pricing.lines.quantities import MONTHLY, Per
from worker.pricing.month import BillMonth, VersionFacts
from worker.pricing.terms import ChargeTerms

ANY: tuple[Per, ...] = ("kwh", "contract", "size", "kw", "day", "size_day", "discount_kva")
OF_ONE_LINE = frozenset({"cap", "floor", "within_total", "round_price"})
"""Terms that a price of several lines has no use for."""
NARROWING = frozenset({"within", "in_bands", "leave_out", "first_block", "window"})

_KINDS: dict[str, type["Price"]] = {}


class Price(ABC):
    """A kind of price, with the value that one charge gives it."""

    key: ClassVar[str]
    shape: ClassVar[Any]
    """The type of its value in the catalog."""
    pers: ClassVar[tuple[Per, ...]] = ANY
    usual_per: ClassVar[Per | None] = None
    """The quantity of a charge that gives none, whatever its code. A kind with only one need not say."""
    ignores: ClassVar[frozenset[str]] = frozenset()
    """Terms that it would not act on, and that are therefore refused."""
    reads_lines: ClassVar[bool] = False
    split: Split | None = None
    needs_segment: bool = False
    needs_size: bool = False

    def __init_subclass__(cls) -> None:
        if "key" in vars(cls):
            _KINDS[cls.key] = cls

    def __init__(self, value: Any, terms: ChargeTerms) -> None:
        self.value = value
        self.terms = terms

    @property
    def role(self) -> Role:
        """What its lines are for. Unless a kind says otherwise, that follows from its sign and what it is for."""
        if self.is_credit:
            return "discount"
        if self.terms.per == "kwh":
            return "energy"
        return "other" if self.terms.once or self.terms.per == "lines" else "basic"

    @property
    def is_credit(self) -> bool:
        """Whether it can only lower a bill."""
        return self.terms.within_total or all_lower(self.figures)

    @property
    def figures(self) -> Sequence[Decimal]:
        """The prices that the catalog gives it, whose signs say whether it lowers a bill or adds to it."""
        return [self.value] if isinstance(self.value, Decimal) else ()

    @property
    def can_halve(self) -> bool:
        """Whether some of it is due with no use, for `half_when_unused` to act on."""
        return self.terms.per != "kwh"

    @property
    def can_prorate(self) -> bool:
        """Whether some figure of it is for a month."""
        return self.terms.per in MONTHLY

    @property
    def tier_counts(self) -> Sequence[tuple[str, int]]:
        """Each band or season with its number of tiers. Tiers that are in neither come under an empty name."""
        return ()

    @property
    def replaces(self) -> tuple[str, ...]:
        """The earlier lines that it may take off the bill."""
        return ()

    @abstractmethod
    def resolve(self, month: BillMonth) -> Rule | None:
        """Return the rule for this bill month. Return None where a price is missing, after telling `month` so."""

    @abstractmethod
    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        """List what each price is for and its figure, to be read beside the plan document."""

    def faults(self) -> Iterator[str]:
        return iter(())

    def faults_in(self, calendar: Calendar) -> Iterator[str]:
        return iter(())


class FixedPrice(Price):
    """A price that is the same in every bill month, so that one rule serves them all."""

    @abstractmethod
    def rule(self, version: VersionFacts) -> Rule:
        """Return the rule for every bill month."""

    def resolve(self, month: BillMonth) -> Rule:
        return self.rule(month.facts)


def all_lower(prices: Sequence[Decimal]) -> bool:
    """Return whether some of the prices are negative and none is positive."""
    return min(prices, default=0) < 0 and max(prices) <= 0


@cache
def all_kinds() -> Mapping[str, type[Price]]:
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return dict(sorted(_KINDS.items()))

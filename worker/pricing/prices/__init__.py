"""The kinds of price, a file each. A new file here is found by itself, and its `key` becomes a key of a charge."""

import importlib
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, ClassVar

from worker.pricing.bill import Month, Step
from worker.pricing.calendar import Calendar, Split
from worker.pricing.quantities import MONTHLY, Per
from worker.pricing.terms import Terms

ANY: tuple[Per, ...] = ("kwh", "contract", "size", "kw", "day", "discount_kva")
OF_ONE_LINE = frozenset({"cap", "floor", "within_total", "round_price"})
"""Terms that a price of several lines has no use for."""
NARROWING = frozenset({"within", "in_bands", "first_block"})

_KINDS: dict[str, type["Price"]] = {}


class Price(ABC):
    key: ClassVar[str]
    shape: ClassVar[Any]
    """The type of its value in the catalog."""
    pers: ClassVar[tuple[Per, ...]] = ANY
    ignores: ClassVar[frozenset[str]] = frozenset()
    """Terms that it would not act on, and that are therefore refused."""
    reads_lines: ClassVar[bool] = False
    is_fixed: ClassVar[bool] = False
    """Whether it asks the bill month for no price, so that one step serves every month."""
    split: Split | None = None
    needs_segment: bool = False
    needs_size: bool = False

    def __init_subclass__(cls) -> None:
        _KINDS[cls.key] = cls

    def __init__(self, value: Any, terms: Terms) -> None:
        self.value = value
        self.terms = terms

    @property
    def can_halve(self) -> bool:
        """Whether some of it is due with no use, for `half_when_unused` to act on."""
        return self.terms.per != "kwh"

    @property
    def can_prorate(self) -> bool:
        """Whether some figure of it is for a month."""
        return self.terms.per in MONTHLY

    @property
    def replaces(self) -> tuple[str, ...]:
        """The earlier lines that it may take off the bill."""
        return ()

    @abstractmethod
    def resolve(self, month: Month) -> Step | None:
        """None where a price is missing, which `month` has then been told."""

    @abstractmethod
    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        """What each price is for and what it is, to be read beside the plan document."""

    def faults(self) -> Iterator[str]:
        return iter(())

    def faults_in(self, calendar: Calendar) -> Iterator[str]:
        return iter(())


@cache
def all_kinds() -> Mapping[str, type[Price]]:
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return dict(sorted(_KINDS.items()))

"""What a check may look at."""

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Protocol

from msgspec import Struct

from contracts_schema import Contract, Reading


class Size(Struct, frozen=True, gc=False):
    """A stretch of the period at one size, in kW. 10 A and 1 kVA count as 1 kW."""

    days: int
    agreed: Decimal | None
    plan_limit: Decimal | None


class SpotUse(Struct, frozen=True, gc=False):
    """JEPX prices that the bill uses. `lowest` and `highest` leave out those that were sent as `confirmed`."""

    area: str
    about: str
    lowest: Decimal | None
    highest: Decimal | None
    mean: Decimal | None = None
    """Where it is a month's mean that the bill uses."""
    is_by_half_hour: bool = True


class PeriodFacts(Struct, gc=False):
    """What rating found that does not depend on the usage."""

    sizes: tuple[Size, ...] = ()
    reading_day: int = 1
    month_by_dates: str = ""
    ends_supply: bool = False
    cancellation_fee: Decimal | None = None
    relief_not_given: Decimal | None = None
    spot: tuple[SpotUse, ...] = ()


class HalfHourUse(Struct, frozen=True, gc=False):
    total: Decimal | None
    """The period's, where it has them all."""
    peak: Decimal | None
    """The largest that the bill uses, for its kWh or its measured demand. None where it uses none."""
    peak_day: dt.date | None


class EarlierBill(Struct, frozen=True, gc=False):
    start: dt.date
    end: dt.date
    reading: Reading | None
    customer_id: str | None
    """None where no charge stands."""
    kwh: int


class History(Protocol):
    """The rest of what is known of the supply point."""

    @property
    def contracts(self) -> Sequence[Contract]:
        """Those in force at any time, by start."""

    @property
    def refused_contracts(self) -> Sequence[Contract]:
        """Those that the catalog refused, and that have been neither corrected nor withdrawn."""

    def bills_before(self, day: dt.date) -> Iterator[EarlierBill]:
        """Those with usage, latest first. Each is a read of the store."""

    def use_before(self, day: dt.date, bills: int) -> tuple[int, int] | None:
        """The kWh and the days of the first so many of those, together; None with fewer. It is quick."""


class Case(Struct, gc=False):
    """A bill whose usage is whole. `kwh` is as billed, and `contracts` are those that cover it."""

    start: dt.date
    end: dt.date
    kwh: int
    reading: Reading | None
    contracts: list[Contract]
    period: PeriodFacts
    half_hours: HalfHourUse | None
    history: History

    @property
    def days(self) -> int:
        return (self.end - self.start).days

    def is_customer(self, customer_id: str | None) -> bool:
        return customer_id is not None and customer_id.strip() == self.contracts[0].customer_id.strip()

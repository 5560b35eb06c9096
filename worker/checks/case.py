"""What a check may look at."""
# mypyc: compile

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple, Protocol

from contracts_schema import Contract, Reading


class SizedStretch(NamedTuple):
    """A stretch of the period in which the contract has one size. Sizes are in kW, and 10 A or 1 kVA counts as 1 kW."""

    days: int
    agreed: Decimal | None
    plan_limit: Decimal | None


class SpotUse(NamedTuple):
    """The JEPX prices that the bill uses from one area, in the month that `about` names.

    `lowest` and `highest` leave out prices that were sent as `confirmed`. `mean` is given where the bill uses the mean.
    """

    area: str
    about: str
    lowest: Decimal | None
    highest: Decimal | None
    mean: Decimal | None = None
    is_by_half_hour: bool = True


@dataclass
class PeriodFacts:
    """What rating found out about the period that does not depend on the usage."""

    sizes: tuple[SizedStretch, ...] = ()
    reading_day: int = 1
    month_by_dates: str = ""
    ends_supply: bool = False
    cancellation_fee: Decimal | None = None
    relief_not_given: Decimal | None = None
    spot: tuple[SpotUse, ...] = ()
    changed_discounts: tuple[str, ...] = ()
    """The discounts that come once a bill, and that began or ended within the period."""
    bands: tuple[str, ...] = ()
    """The labels of the time bands that occur on at least one of the period's days."""


class HalfHourUse:
    """What the half-hours say about the period.

    `total` is their sum, or None unless the period has them all. `peak` is the largest half-hour that the bill uses
    for its kWh or its measured demand, or None if the bill uses no half-hours.
    """

    def __init__(self, total: Decimal | None, peak: Decimal | None, peak_day: dt.date | None) -> None:
        self.total = total
        self.peak = peak
        self.peak_day = peak_day


class EarlierBill:
    """An earlier bill of the same supply point. `customer_id` is None where no charge stands for it."""

    def __init__(
        self, start: dt.date, end: dt.date, reading: Reading | None, customer_id: str | None, kwh: int
    ) -> None:
        self.start = start
        self.end = end
        self.reading = reading
        self.customer_id = customer_id
        self.kwh = kwh


class History(Protocol):
    """The rest of what is known about the supply point."""

    @property
    def contracts(self) -> Sequence[Contract]:
        """The contracts that are in force at any time, in order of their start."""

    @property
    def refused_contracts(self) -> Sequence[Contract]:
        """The contracts that the catalog refused, and that have been neither corrected nor withdrawn."""

    def bills_before(self, day: dt.date) -> Iterator[EarlierBill]:
        """Yield the earlier bills that have usage, the latest first. Each one costs a read of the store."""

    def use_before(self, day: dt.date, bills: int) -> tuple[int, int] | None:
        """Return the total kWh and days of the last `bills` bills with usage, or None if there are fewer.

        This is much quicker than adding up `bills_before`.
        """


class Case:
    """A rated bill whose usage is complete. `kwh` is as billed, and `contracts` are those that cover the period."""

    def __init__(
        self,
        start: dt.date,
        end: dt.date,
        kwh: int,
        reading: Reading | None,
        contracts: list[Contract],
        period: PeriodFacts,
        half_hours: HalfHourUse | None,
        history: History,
    ) -> None:
        self.start = start
        self.end = end
        self.days = (end - start).days
        self.kwh = kwh
        self.reading = reading
        self.contracts = contracts
        self.period = period
        self.half_hours = half_hours
        self.history = history

    def is_customer(self, customer_id: str | None) -> bool:
        """Return whether this ID is that of the bill's customer."""
        return customer_id is not None and customer_id.strip() == self.contracts[0].customer_id.strip()

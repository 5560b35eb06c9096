"""What a check may look at."""
# mypyc: compile

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple, Protocol

from mypy_extensions import mypyc_attr

from contracts_schema import Contract, FuelPrices, Reading


@mypyc_attr(acyclic=True)
class SizedStretch:
    """A stretch of the period in which the contract has one size. Sizes are in kW, and 10 A or 1 kVA counts as 1 kW."""

    def __init__(self, days: int, agreed: Decimal | None, plan_limit: Decimal | None) -> None:
        self.days = days
        self.agreed = agreed
        self.plan_limit = plan_limit


class SpotUse(NamedTuple):
    """The JEPX prices that the bill uses from one area, in the month that `about` names.

    `lowest` and `highest` leave out prices that were sent as `confirmed`. `mean` is given where the bill uses the mean.
    `daily_lows` has each day's number with its lowest such price, and is empty for a published mean.
    """

    area: str
    about: str
    lowest: Decimal
    highest: Decimal
    mean: Decimal | None = None
    daily_lows: tuple[tuple[int, Decimal | int], ...] = ()


@dataclass
class FuelUse:
    """A fuel unit price that the bill uses, before relief and before any cap of the plan's own."""

    formula: str
    bill_month: str
    yen: Decimal
    first_month: str | None
    """The first month of the import prices that it was worked out from, or None if it was published."""
    is_confirmed: bool
    yen_before: Decimal | None
    """The price of the month before, if there is one under the same formula."""
    coal_above_lng: FuelPrices | None
    """The import prices that the bill uses, if they are unconfirmed and their coal costs more than their LNG."""
    distance_from_zero: Decimal
    step: Decimal
    """How far it is from `yen_before`, or 0 without one. Many bills share this, so it is worked out once."""


@mypyc_attr(acyclic=True)
class PeriodFacts:
    """What rating found out about the period that does not depend on the usage."""

    def __init__(self, reading_day: int = 1, month_by_dates: str = "", ends_supply: bool = False) -> None:
        self.reading_day = reading_day
        self.month_by_dates = month_by_dates
        self.ends_supply = ends_supply
        self.is_purchase = self.is_unmetered = False
        self.sizes: tuple[SizedStretch, ...] = ()
        self.cancellation_fee: Decimal | None = None
        self.relief_not_given: Decimal | None = None
        self.spot: tuple[SpotUse, ...] = ()
        self.changed_discounts: tuple[str, ...] = ()
        """The discounts that come once a bill, and that began or ended within the period."""
        self.bands: tuple[str, ...] = ()
        """The labels of the time bands that occur on at least one of the period's days."""
        self.fuel: list[FuelUse] = []
        self.relief_known_only_through: str | None = None
        """The last month whose relief the catalog knows, if the plan gives relief and the bill month is later."""


class HalfHourUse:
    """What the half-hours say about the period.

    `total` is their sum, or None unless the period has them all. `peak` is the largest half-hour that the bill uses
    for its kWh or its measured demand, or None if the bill uses no half-hours. It uses those from `first_day` on.
    """

    def __init__(self, total: Decimal | None, peak: Decimal | None, first_day: dt.date) -> None:
        self.total = total
        self.peak = peak
        self.first_day = first_day


class Demand(NamedTuple):
    """How a bill's size is measured (実量制). `plans` are those of the period that measure it."""

    plans: tuple[str, ...]
    days_unknown: tuple[dt.date, ...]
    """The earlier days of the customer's supply that it looks back at, with neither half-hours nor a stated peak."""
    stated_kw: Decimal
    """The highest of the contract's past peaks that it looks back at, or 0."""


class EarlierBill:
    """An earlier bill, or a period of history. A bill has no `customer_id` unless a charge stands for it."""

    def __init__(
        self,
        start: dt.date,
        end: dt.date,
        reading: Reading | None,
        customer_id: str | None,
        kwh: int,
        bill_month: str | None,
    ) -> None:
        self.bill_month = bill_month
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
        """Yield the earlier bills that have usage, and the periods of history, latest first. Each costs a read."""

    def use_before(self, day: dt.date, bills: int) -> tuple[int, int] | None:
        """Return the total kWh and days of the last `bills` bills with usage, or None if there are fewer.

        This is much quicker than adding up `bills_before`.
        """

    def unapproved_peak(self, first_day: dt.date, start: dt.date, end: dt.date) -> tuple[Decimal, dt.date]:
        """Return the largest half-hour of `[first_day, end)` and its day, for the bill that begins on `start`.

        This leaves out the half-hours of an earlier bill that is closed, or was approved past `half_hour_spike`.
        """

    def second_highest(self, first_day: dt.date, end: dt.date) -> Decimal:
        """Return the second largest half-hour of these days. It costs a read of the store."""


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
        bill_month: str,
        total: int | None,
        adjusted: int,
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
        self.bill_month = bill_month
        self.total = total
        """The total in yen before any waiver, or None while a price is missing."""
        self.adjusted = adjusted
        """The sum of the bill's adjustments, in yen."""
        self.demand: Demand | None = None
        self.measured_bands: Sequence[tuple[str, Decimal]] = ()
        """Each time band's kWh by the half-hours, where the reading has `band_kwh` and the period has them all."""

    def bill_before(self) -> EarlierBill | None:
        """Return the last earlier bill that has usage. It costs a read of the store."""
        return next(self.history.bills_before(self.start), None)

    def is_customer(self, customer_id: str | None) -> bool:
        """Return whether this ID is that of the bill's customer."""
        return customer_id is not None and customer_id.strip() == self.contracts[0].customer_id.strip()

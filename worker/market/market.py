"""Every market price, and a record of which ones a bill looked at.

A price has a key, `<group>:<detail>`, and a stamp that changes when its value does. A bill keeps the stamps of the
prices it used or found missing. A price event names the groups it touched; a bill in one of those groups is rated
again only if one of its own stamps differs. Keys and stamps are stored with bills, so their spelling is fixed.
"""
# mypyc: compile

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from decimal import Decimal
from hashlib import blake2b
from typing import TypeVar, cast

from contracts_schema import FuelPrices, FuelUnitPrice, PriceEvent, Refusal, SpotAverage, SpotPrices
from contracts_schema.checks import MAX_REVISION
from contracts_schema.inputs import Area
from contracts_schema.months import add_months, day_in, month_of, month_parts
from contracts_schema.refusal import fault
from contracts_schema.revisions import supersedes
from worker.exact import plain
from worker.failure import Failure
from worker.market.spot import MonthlyMean, SpotMonth

LAG_MONTHS = 5
"""Bill month B uses the import prices of months B-5 to B-3."""

_Fuel = TypeVar("_Fuel", FuelPrices, FuelUnitPrice)


def group_of(key: str) -> str:
    return key.partition(":")[0]


class Market:
    def __init__(self) -> None:
        self.generation = 0
        """Goes up with every change, for whoever caches what was worked out from the prices."""
        self.spot: dict[tuple[str, str], SpotMonth] = {}
        self._imports: dict[str, FuelPrices] = {}
        self._units: dict[tuple[str, str], FuelUnitPrice] = {}
        self._stamps: dict[str, str] = {}
        self._editions: dict[str, int] = {}
        self._shared: set[tuple[str, str]] = set()

    def fork(self) -> "Market":
        """A copy to try prices on. It shares each month of JEPX prices until it changes one."""
        fork = Market()
        fork.spot, fork._imports, fork._units = dict(self.spot), dict(self._imports), dict(self._units)
        fork._shared = set(self.spot)
        return fork

    def apply(self, event: PriceEvent) -> tuple[list[str], Refusal | None]:
        """The groups that the event changed, and why some or all of it was refused.

        A price that meets a bug is refused too, and changes nothing, since each kind is stored as the last step.
        """
        try:
            groups, refusal = self._store(event)
        except Refusal as conflict:
            return [], conflict.detached()
        except (OSError, MemoryError, Failure):
            raise
        except Exception as error:
            return [], fault(error)
        if groups:
            self.generation += 1
            self._stamps.clear()
            self._editions.clear()
        return groups, refusal

    def _store(self, event: PriceEvent) -> tuple[list[str], Refusal | None]:
        match event:
            case SpotPrices():
                changed, refusal = self._month(event.area, month := month_of(event.date)).merge(event)
                return [f"spot/{event.area}/{month}"] * changed, refusal
            case SpotAverage() if supersedes(event, self._month(event.area, event.month).average):
                self.spot[event.area, event.month].average = event
                return [f"spot/{event.area}/{event.month}"], None
            case FuelPrices() if supersedes(event, self._imports.get(add_months(event.first_month, LAG_MONTHS))):
                bill_month = add_months(event.first_month, LAG_MONTHS)
                self._imports[bill_month] = event
                return [f"fuel/{bill_month}", "fuel/latest"], None
            case FuelUnitPrice() if supersedes(event, self._units.get((event.formula, event.bill_month))):
                self._units[event.formula, event.bill_month] = event
                return [f"fuel/{event.bill_month}", "fuel/latest"], None
        return [], None

    def _month(self, area: str, month: str) -> SpotMonth:
        if (area, month) not in self.spot:
            self.spot[area, month] = SpotMonth(month)
        elif (area, month) in self._shared:
            self._shared.remove((area, month))
            self.spot[area, month] = deepcopy(self.spot[area, month])
        return self.spot[area, month]

    def prices(self) -> Iterator[PriceEvent]:
        """Yield events that would give an empty market the prices that stand in this one."""
        yield from [imports for imports in self._imports.values() if not imports.withdrawn]
        yield from [unit for unit in self._units.values() if not unit.withdrawn]
        for (area, month), spot in self.spot.items():
            if spot.average and not spot.average.withdrawn:
                yield spot.average
            for number, day in enumerate(spot.days, 1):
                if max(day) >= 0:
                    prices = tuple(Decimal(price) if price >= 0 else None for price in day)
                    yield SpotPrices(cast("Area", area), day_in(month, number), prices)

    def imports(self, bill_month: str) -> FuelPrices | None:
        return _unless_withdrawn(self._imports.get(bill_month))

    def unit(self, formula: str, bill_month: str) -> FuelUnitPrice | None:
        return _unless_withdrawn(self._units.get((formula, bill_month)))

    def fuel_months(self, formula: str) -> list[str]:
        """The bill months that this formula has prices for, oldest first."""
        months = {*self._imports, *[month for name, month in self._units if name == formula]}
        return sorted(month for month in months if self.imports(month) or self.unit(formula, month))

    def latest_fuel_month(self, formula: str, before: str) -> str | None:
        return max([month for month in self.fuel_months(formula) if month < before], default=None)

    def mean(self, area: str, month: str) -> MonthlyMean | None:
        prices = self.spot.get((area, month))
        return prices.mean() if prices else None

    def days(self, area: str, month: str, first: int, last: int) -> Sequence[Sequence[int | Decimal]]:
        return (self.spot.get((area, month)) or SpotMonth(month)).days[first:last]

    def formulas(self) -> set[str]:
        """Those that have a unit price."""
        return {name for (name, _), unit in self._units.items() if not unit.withdrawn}

    def stamp(self, key: str) -> str:
        if key not in self._stamps:
            values = [plain(value) if isinstance(value, Decimal) else value for value in self._values(key)]
            text = ",".join(map(str, values))
            self._stamps[key] = blake2b(text.encode(), digest_size=8).hexdigest() if values else ""
        return self._stamps[key]

    def editions(self, keys: Iterable[str]) -> dict[str, int]:
        """Return the edition of each of these prices that has had any event."""
        return {key: edition for key in keys if (edition := self.edition(key))}

    def edition(self, key: str) -> int:
        """Add up the revisions, each plus one, of the events behind a price. Withdrawals count too."""
        if (edition := self._editions.get(key)) is None:
            group, _, detail = key.partition(":")
            match group.split("/"):
                case ["fuel", month]:
                    event = self._units.get((detail, month)) if detail else self._imports.get(month)
                    edition = event.revision + 1 if event else 0
                case [_, area, month] if (area, month) in self.spot:
                    edition = self.spot[area, month].edition()
            edition = self._editions[key] = min(edition or 0, MAX_REVISION)
        return edition

    def _values(self, key: str) -> Sequence[object]:
        group, _, detail = key.partition(":")
        match group.split("/"):
            case ["fuel", "latest"]:
                before, _, formula = detail.partition("/")
                month = self.latest_fuel_month(formula, before)
                return [month] if month else []
            case ["fuel", month] if detail:
                unit = self.unit(detail, month)
                return [unit.yen_per_kwh, unit.first_block_yen, unit.net_of_relief] if unit else []
            case ["fuel", month]:
                imports = self.imports(month)
                return [imports.crude, imports.lng, imports.coal] if imports else []
            case [_, area, month] if detail:
                first, last = map(int, detail.split("-"))
                return [max(price, -1) for day in self.days(area, month, first, last) for price in day]
            case [_, area, month]:
                return self.mean(area, month) or []
        raise ValueError(f"{key!r} is not a price key")


def _unless_withdrawn(event: _Fuel | None) -> _Fuel | None:
    return None if event is None or event.withdrawn else event


class Quotes:
    """The market as one bill sees it: every look-up is noted in `stamps`."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self.stamps: dict[str, str] = {}

    def _note(self, key: str) -> None:
        self.stamps[key] = self._market.stamp(key)

    def imports(self, bill_month: str) -> FuelPrices | None:
        self._note(f"fuel/{bill_month}")
        return self._market.imports(bill_month)

    def unit(self, formula: str, bill_month: str) -> FuelUnitPrice | None:
        self._note(f"fuel/{bill_month}:{formula}")
        return self._market.unit(formula, bill_month)

    def latest_fuel_month(self, formula: str, before: str) -> str | None:
        self._note(f"fuel/latest:{before}/{formula}")
        return self._market.latest_fuel_month(formula, before)

    def mean(self, area: str, month: str) -> MonthlyMean | None:
        self._note(f"spot/{area}/{month}")
        return self._market.mean(area, month)

    def days(self, area: str, start: dt.date, end: dt.date) -> list[Sequence[int | Decimal]]:
        """Each day's 48 prices. A negative number stands for none."""
        days: list[Sequence[int | Decimal]] = []
        for month, first, last in month_parts(start, end):
            self._note(f"spot/{area}/{month}:{first}-{last}")
            days.extend(self._market.days(area, month, first, last))
        return days

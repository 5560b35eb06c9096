"""Comparing plans for each supply point in some input."""

import datetime as dt
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import msgspec

from contracts_schema import Contract, HalfHours, InputEvent, Reading, SupplyEvent, from_fields
from worker.catalog import Catalog
from worker.catalog.plans import PLAN_AREAS
from worker.failure import Failure, UsageError
from worker.operations.offline.comparison import PlanCost, compare_plans


class CustomerDetails(NamedTuple):
    """What to use in place of the contract's own details, or where the input has no contract."""

    amperes: str | None = None
    kva: str | None = None
    kw: str | None = None
    area: str | None = None
    reading_day: str | None = None


class Comparison(NamedTuple):
    """`costs` has the cheapest plan first, and is empty if no plan in the area is offered at the customer's size."""

    supply_point: str
    area: str
    costs: list[PlanCost]

    @property
    def has_rated_plan(self) -> bool:
        return any(cost.yearly is not None for cost in self.costs)


def compare(events: Iterable[InputEvent], given: CustomerDetails, catalog: Catalog) -> Iterator[Comparison]:
    """Yield a comparison for each supply point that has usage. Raises `Refusal` for a detail that is not valid."""
    prices: list[InputEvent] = []
    by_point: dict[str, list[SupplyEvent]] = {}
    for event in events:
        if isinstance(event, SupplyEvent):
            by_point.setdefault(event.supply_point, []).append(event)
        else:
            prices.append(event)
    usages = {point: [e for e in own if isinstance(e, Reading | HalfHours)] for point, own in by_point.items()}
    if not any(usages.values()):
        raise Failure("the files hold no readings or half-hours to compare plans on")
    for point, usage in usages.items():
        if usage:
            contract, area = _customer(given, by_point[point], usage, catalog)
            yield Comparison(point, area, compare_plans(contract, area, usage, prices, catalog))


def _customer(
    given: CustomerDetails, events: list[SupplyEvent], usage: list[Reading | HalfHours], catalog: Catalog
) -> tuple[Contract, str]:
    """Return the contract to compare plans on, and its area."""
    point = usage[0].supply_point
    by_start = {e.start: e for e in sorted(events, key=lambda e: e.revision) if isinstance(e, Contract)}
    latest = max((c for c in by_start.values() if not c.withdrawn), key=lambda c: c.start, default=None)
    first_day = min(e.start.date() if isinstance(e, HalfHours) else e.start for e in usage)
    sizes = {"amperes": given.amperes, "kva": given.kva, "kw": given.kw}
    fields: dict[str, object] = {"customer_id": "-", "plan": "-", "reading_day": first_day.day}
    if latest:
        fields = msgspec.to_builtins(latest)
    if any(sizes.values()):
        fields |= {"breaker": None, "equipment": None, **sizes}
    # The contract starts long before the usage and never ends, so that no bill is pro-rated or has a cancellation fee.
    fields |= {"type": "contract", "supply_point": point, "start": dt.date(1999, 1, 1), "end": None, "bill_from": None}
    fields["billed_from"] = "half_hours"
    contract = from_fields(fields | ({"reading_day": given.reading_day} if given.reading_day else {}))
    assert isinstance(contract, Contract)
    own_area = catalog.plans[contract.plan].area if contract.plan in catalog.plans else None
    by_prefix = PLAN_AREAS[int(point[:2]) - 1] if 1 <= int(point[:2]) <= len(PLAN_AREAS) else None
    if not (area := given.area or own_area or by_prefix):
        raise UsageError(f"supply point {point} starts with no area's prefix; give --area")
    return contract, area

"""Comparing plans for each supply point in some input."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import msgspec

from contracts_schema import Contract, HalfHours, PriceEvent, Reading, Refusal, SupplyEvent, from_fields
from contracts_schema.wording import Message
from worker.catalog import Catalog, parse_catalog
from worker.catalog.plans import PLAN_AREAS
from worker.failure import Failure, UsageError
from worker.files import Entry
from worker.ledger.model.timeline import Timeline
from worker.market import Market
from worker.operations.offline.comparison import PlanCost, PlanCosting, disagreement
from worker.operations.trials.cores import Cores, in_batches
from worker.operations.trials.spool import LineSpool, add_price, events_in, spooled
from worker.streaming.state.store import temporary_store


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


def compare(entries: Iterable[Entry], given: CustomerDetails, catalog: Catalog) -> Iterator[Comparison]:
    """Yield a comparison for each supply point that has usage, in the order in which the input first names them."""
    market, refusal, has_usage = Market(), None, False
    places: dict[str, str] = {}
    with temporary_store() as store:
        spool = LineSpool(store)
        for entry in entries:
            if isinstance(event := entry.event, PriceEvent):
                refusal = refusal or add_price(market, event, catalog)
            else:
                spool.add(places.setdefault(event.supply_point, f"{len(places):012}"), spooled(entry))
                has_usage = has_usage or isinstance(event, Reading | HalfHours)
        if not has_usage:
            raise Failure(Message("compare.no_usage"))
        if refusal:
            raise disagreement(refusal)
        with Cores(partial(_Comparing, dict(catalog.files), market, given)) as cores:
            for comparisons, failure in cores.results(in_batches(spool.groups(), len)):
                yield from comparisons
                if failure:
                    raise failure


class _Comparing:
    """The work that each core does on a batch of supply points."""

    def __init__(self, catalog_files: Mapping[str, str], market: Market, given: CustomerDetails) -> None:
        self._catalog, self._given = parse_catalog(catalog_files), given
        self._costing = PlanCosting(self._catalog, market)

    def __call__(self, batch: Sequence[bytes]) -> tuple[list[Comparison], Failure | None]:
        """Return the comparisons up to the first supply point that fails, and its failure."""
        comparisons = []
        try:
            for lines in batch:
                events = [entry.event for entry in events_in(lines)]
                if usage := [event for event in events if isinstance(event, Reading | HalfHours)]:
                    contract, area = _customer(self._given, events, usage, self._catalog)
                    costs = self._costing.costs(contract, area, usage)
                    comparisons.append(Comparison(contract.supply_point, area, costs))
        except Failure as failure:
            return comparisons, failure
        return comparisons, None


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
    fields |= {"billed_from": "half_hours", "age_from": None}
    try:
        contract = from_fields(fields | ({"reading_day": given.reading_day} if given.reading_day else {}))
    except Refusal as refusal:
        raise UsageError(f"--{refusal.message.replace('_', '-', 1)}") from None
    assert isinstance(contract, Contract)
    # Its age is the customer's true one, and one with no contract is new on the first day of the usage.
    timeline = Timeline(sorted(by_start.values(), key=lambda c: c.start))
    age_from = min(timeline.ages_on(latest.start).supply.day, first_day) if latest else first_day
    contract = msgspec.structs.replace(contract, age_from=age_from)
    own_area = catalog.plans[contract.plan].area if contract.plan in catalog.plans else None
    by_prefix = PLAN_AREAS[int(point[:2]) - 1] if 1 <= int(point[:2]) <= len(PLAN_AREAS) else None
    if not (area := given.area or own_area or by_prefix):
        raise UsageError(Message("compare.no_area", supply_point=point))
    return contract, area

"""Trying a change of prices on the whole book, as `ryokin simulate` does on the live state."""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from contracts_schema.wording import Message, shown
from worker.catalog import Catalog, CatalogError, parse_catalog
from worker.failure import UsageError
from worker.market import Market
from worker.operations.corrections.selection import Selection, lacks_plan
from worker.operations.spelling import BILL_MONTH
from worker.operations.trials.live import simulate_live
from worker.operations.trials.report import CustomerRevenue, Simulation
from worker.operations.trials.rows import customers_file
from worker.operations.trials.scenario import Scenario
from worker.operations.trials.simulate import SimulationOrder
from worker.serve.live.lanes import Lane
from worker.serve.live.latest import Latest
from worker.serve.live.month_end.made_files import MadeFile, scratch_folder
from worker.streaming.kafka.cluster import Cluster

CustomersFormat = Literal["csv", "jsonl"]
LEAST_PERCENT, MOST_PERCENT = -100, 9999


class SimulationRequest(Struct, frozen=True, forbid_unknown_fields=True):
    """`catalog_files` has TOML by file name. Each replaces the live catalog's file of that name, or is added to them.

    `plans` maps a plan to the one that its customers move to. `plan` and the two months choose the bills.
    """

    catalog_files: dict[str, str] = {}
    as_of: dt.date | None = None
    plans: dict[str, str] = {}
    fuel_percent: Decimal = Decimal(0)
    jepx_percent: Decimal = Decimal(0)
    plan: str | None = None
    first_month: str | None = None
    last_month: str | None = None


class Simulations:
    def __init__(self, lane: Lane, latest: Latest) -> None:
        self._lane, self._latest = lane, latest

    async def report(self, wanted: SimulationRequest) -> Simulation:
        await self._latest.catch_up()
        return await self._lane.run_in_turn(lambda cluster: self._run(cluster, wanted, lambda customer: None))

    async def customers(self, wanted: SimulationRequest, suffix: CustomersFormat) -> MadeFile:
        async def work(cluster: Cluster) -> MadeFile:
            with scratch_folder() as folder:
                with customers_file(path := folder / f"ryokin-simulation.{suffix}") as write:
                    found = await self._run(cluster, wanted, write)
                return MadeFile(path.name, path.open("rb"), found.total)

        await self._latest.catch_up()
        return await self._lane.run_in_turn(work)

    async def _run(
        self, cluster: Cluster, wanted: SimulationRequest, on_customer: Callable[[CustomerRevenue], object]
    ) -> Simulation:
        _check_limits(wanted)
        scenario = _scenario_of(wanted, self._latest.shared.live.catalog)
        bills = wanted.plan, wanted.first_month, wanted.last_month
        return await simulate_live(cluster, SimulationOrder(scenario, *bills, on_customer))


def _check_limits(wanted: SimulationRequest) -> None:
    for field, percent in (("fuel_percent", wanted.fuel_percent), ("jepx_percent", wanted.jepx_percent)):
        if not (percent.is_finite() and LEAST_PERCENT <= percent <= MOST_PERCENT and percent == round(percent, 4)):
            raise UsageError(Message("simulation.percent", field=field, value=shown(percent)))
    for field, month in (("first_month", wanted.first_month), ("last_month", wanted.last_month)):
        if month is not None and not BILL_MONTH.fullmatch(month):
            raise UsageError(Message("request.month", field=field, value=shown(month)))
    if wanted.first_month and wanted.last_month and wanted.first_month > wanted.last_month:
        raise UsageError(Message("simulation.months", first=wanted.first_month, last=wanted.last_month))


def _scenario_of(wanted: SimulationRequest, live: Catalog) -> Scenario:
    try:
        tried = parse_catalog({**live.files, **wanted.catalog_files}) if wanted.catalog_files else None
    except CatalogError as error:
        raise UsageError(Message("simulation.catalog", faults=error.faults[:20])) from None
    unknown = [old for old in wanted.plans if old not in live.plans]
    unknown += [new for new in wanted.plans.values() if new not in (tried or live).plans]
    if unknown:
        raise UsageError(Message("simulation.no_plan", field="plans", value=shown(unknown[0])))
    if lacks_plan(live, Selection(wanted.plan)):
        raise UsageError(Message("simulation.no_plan", field="plan", value=shown(wanted.plan)))
    return Scenario(tried, wanted.as_of, wanted.plans, Market(), wanted.fuel_percent, wanted.jepx_percent)

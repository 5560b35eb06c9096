"""Rating a whole book's past usage as it was and under a scenario, and adding up the difference."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import msgspec

from contracts_schema import DeadLetter, PriceEvent
from contracts_schema.wording import Message
from worker.catalog import Catalog
from worker.failure import Failure, UsageError
from worker.files import Entry
from worker.files.repeats import rows_of
from worker.ledger import Selection, is_under
from worker.ledger.trial import AccountRecords
from worker.market import Market
from worker.operations.inputs.formulas import UnknownFormulas
from worker.operations.reporter import SILENT, Advance, Reporter
from worker.operations.trials.cores import Cores, in_batches
from worker.operations.trials.report import CustomerRevenue, Simulation
from worker.operations.trials.rerating import (
    AccountBatch,
    BatchFindings,
    Rerating,
    SimulationSetup,
    at_place,
    count,
    size_of,
)
from worker.operations.trials.scenario import Scenario, check_mapping, market_in
from worker.operations.trials.spool import LineSpool, add_price, spooled
from worker.streaming.state.store import temporary_store

_customers_in = msgspec.json.Decoder(CustomerRevenue).decode_lines


class SimulationOrder(NamedTuple):
    """`on_customer` is given each customer's row, in order of ID. With no number of `cores`, all are used."""

    scenario: Scenario
    plan: str | None = None
    first_month: str | None = None
    last_month: str | None = None
    on_customer: Callable[[CustomerRevenue], object] = lambda customer: None
    cores: int | None = None

    @property
    def selection(self) -> Selection:
        return Selection(self.plan, self.first_month, self.last_month)

    def check(self, current: Catalog) -> None:
        """Raise `UsageError` if it names a plan that is not there."""
        check_mapping(self.scenario, current)
        if self.plan and not any(is_under(plan, self.plan) for plan in current.plans):
            raise UsageError(Message("flag.no_plan_starts_with", plan=repr(self.plan)))


class RunningSimulation:
    """Give it every account, and then `finish`."""

    def __init__(self, found: Simulation, cores: Cores[AccountBatch, BatchFindings], customers: LineSpool) -> None:
        self._found, self._cores, self._customers = found, cores, customers

    def rate(self, accounts: Iterable[bytes | AccountRecords], advance: Advance = lambda size: None) -> None:
        for part, customers, size in self._cores.results(in_batches(accounts, size_of)):
            self._found.add_bills(part)
            for customer_id, line in customers:
                self._customers.add(customer_id, line)
            advance(size)

    def finish(self, on_customer: Callable[[CustomerRevenue], object]) -> Simulation:
        for lines in self._customers.groups():
            customer, *others = _customers_in(lines)
            if others:
                for other in others:
                    customer.revenue.add(other.revenue)
                for name in ("supply_points", "plans", "new_plans"):
                    setattr(customer, name, sorted({x for own in (customer, *others) for x in getattr(own, name)}))
            self._found.add_customer(customer)
            on_customer(customer)
        self._found.revenue = dict(sorted(self._found.revenue.items()))
        return self._found


@contextmanager
def running(
    order: SimulationOrder,
    found: Simulation,
    current: Catalog,
    market: Market,
    published: Mapping[str, Mapping[str, str]],
) -> Iterator[RunningSimulation]:
    scenario = order.scenario
    tried = scenario.catalog or current
    markets = market, market_in(scenario, market, tried)
    files = dict(current.files), dict(tried.files)
    setup = SimulationSetup(*files, published, *markets, scenario.as_of, dict(scenario.plans), order.selection)
    with temporary_store() as store, Cores(partial(Rerating, setup), order.cores) as cores:
        yield RunningSimulation(found, cores, LineSpool(store))


def simulate_files(
    entries: Iterable[Entry | DeadLetter], current: Catalog, order: SimulationOrder, reporter: Reporter = SILENT
) -> Simulation:
    """Simulate the contracts, usage and prices in files, which were billed under the `current` catalog."""
    order.check(current)
    found, market, formulas = Simulation(), Market(), UnknownFormulas(current, reporter.note)
    with temporary_store() as store:
        spool = LineSpool(store)
        for entry in entries:
            if isinstance(entry, DeadLetter):
                count(found.refused, entry.code, _in_file(entry, Message.of(entry)), rows_of(entry))
            elif not isinstance(entry.event, PriceEvent):
                spool.add(entry.event.supply_point, spooled(entry))
            elif refusal := add_price(market, entry.event, current):
                count(found.refused, refusal.code, _in_file(entry, refusal.why))
            else:
                formulas.mention(entry)
        with running(order, found, current, market, {}) as simulation:
            with reporter.stage(Message("stage.simulating"), spool.size) as advance:
                simulation.rate(spool.groups(), advance)
            return simulation.finish(order.on_customer)


def _in_file(entry: Entry | DeadLetter, why: Message) -> Message:
    return at_place(f"{entry.file}" if entry.line is None else f"{entry.file}:{entry.line}", why)


def scenario_prices(entries: Iterable[Entry | DeadLetter], catalog: Catalog) -> Market:
    """Read the prices of a scenario. Raises `Failure` at the first row that is refused, or that is no price."""
    market = Market()
    for entry in entries:
        if isinstance(entry, DeadLetter):
            why = Message.of(entry)
        elif not isinstance(entry.event, PriceEvent):
            why = Message("simulate.not_a_price")
        elif entry.event.withdrawn:
            why = Message("simulate.withdrawn_price")
        elif refusal := add_price(market, entry.event, catalog):
            why = refusal.why
        else:
            continue
        place = entry.file if entry.line is None else f"{entry.file}:{entry.line}"
        raise Failure(Message("request.at", place=place, why=why))
    return market

"""Simulating the book that a deployment holds. It reads a copy of the state, so it needs no worker and slows none."""

from contracts_schema.wording import Message
from worker.ledger.storage.queries import count_closed_bills
from worker.ledger.trial import records_by_account
from worker.operations.reporter import SILENT, Reporter
from worker.operations.trials.report import Simulation
from worker.operations.trials.simulate import SimulationOrder, running
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.state.restore import partition_states
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import read_shared


async def simulate_live(cluster: Cluster, order: SimulationOrder, reporter: Reporter = SILENT) -> Simulation:
    """Simulate every open bill and all history, against the live catalog and prices.

    It keeps its event loop busy for a partition at a time, so a server should give it a thread and a loop of its own.
    """
    partitions, shared = len(await partitions_of(cluster, "state")), await read_shared(cluster)
    shared.refuse_unfinished()
    order.check(current := shared.live.catalog)
    found, published = Simulation(), {own.digest: own.publication.files for own in shared.catalogs}
    with running(order, found, current, shared.market, published) as simulation:
        with reporter.stage(Message("stage.simulating"), partitions) as advance:
            async for _, store in partition_states(cluster, range(partitions)):
                found.closed_bills += count_closed_bills(store, order.selection)
                simulation.rate(records_by_account(store))
                advance(1)
        return simulation.finish(order.on_customer)

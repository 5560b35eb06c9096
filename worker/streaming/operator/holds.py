"""Finding the bills that checks are holding."""

from collections.abc import AsyncIterator, Collection

from worker.reports.holds import Hold, hold_in
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.questions.asking import ask, of_points
from worker.streaming.questions.messages import Holds


async def read_holds(cluster: Cluster, supply_points: Collection[str] = ()) -> AsyncIterator[Hold]:
    """All of them, or those of these supply points."""
    async for _, items in ask(cluster, Holds(list(supply_points)), supply_points, of_points(supply_points)):
        for hold in {hold.bill_id: hold for hold in filter(None, map(hold_in, items))}.values():
            yield hold

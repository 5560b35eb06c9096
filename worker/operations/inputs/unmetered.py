"""Billing a deployment's supply points that have no meter, by sending the readings that their schedule has made due."""

import datetime as dt
from collections.abc import Callable

from contracts_schema import JST, Reading
from contracts_schema.wording import Message
from worker.failure import UsageError
from worker.ledger import PartitionState
from worker.operations.inputs.feed import feed, record_for
from worker.operations.inputs.schedule import ReadingSchedule, UnmeteredTotals
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.state.restore import partition_states
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import read_shared


async def bill_unmetered(
    cluster: Cluster, through: dt.date | None = None, instead: Callable[[Reading], object] | None = None
) -> UnmeteredTotals:
    """Send the readings of the periods that have ended by a day, or by today. With `instead`, give them to that.

    A second run that comes before the workers have taken these makes the same readings, which are ignored as repeats.
    """
    today = dt.datetime.now(JST).date()
    if through and through > today:
        raise UsageError(Message("flag.through_is_future", through=through, today=today))
    numbers, shared = await partitions_of(cluster, "state"), await read_shared(cluster)
    shared.refuse_unfinished()
    schedule, readings = ReadingSchedule(shared.rater().catalog, through or today), list[Reading]()
    if schedule.plans:
        async for _, store in partition_states(cluster, numbers):
            for account in PartitionState(store).all_accounts():
                readings += schedule.readings_for(account)
    if instead:
        for reading in readings:
            instead(reading)
    elif readings:
        await feed(cluster, map(record_for, readings))
    return schedule.totals

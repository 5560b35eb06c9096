"""Some supply points' charges and estimates, found by the offsets that their bills keep."""

from collections.abc import Collection

import msgspec
from aiokafka import TopicPartition

from contracts_schema import Charge, Estimate, decode_output
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.questions.asking import ask, of_points, type_of
from worker.streaming.questions.messages import Bills, Charged
from worker.streaming.topics.provision import partitions_of

_MARKERS = 8
"""An offset is reckoned before its transaction is sent, so a few markers may come between it and its charge."""


async def read_history(
    cluster: Cluster, points: Collection[str], bill_ids: Collection[str] = (), bill_month: str | None = None
) -> list[Charge | Estimate]:
    """Each bill's revisions in order, then the estimates. There may be a few of other months too."""
    bills: dict[str, Charged] = {}
    charges: dict[str, Charge] = {}
    estimates: list[Estimate] = []

    def take(key: bytes | None, value: bytes) -> None:
        if key in keys and isinstance(charge := decode_output(value), Charge) and charge.bill_id in bills:
            charges.setdefault(charge.charge_id, charge)

    def lacks_any() -> bool:
        return any(f"{name}/{n + 1}" not in charges for name, bill in bills.items() for n in range(bill.revision))

    keys, numbers = {point.encode() for point in points}, []
    async for number, items in ask(cluster, Bills(list(points), list(bill_ids), bill_month), points, of_points(points)):
        offsets: set[int] = set()
        for item in items:
            if type_of(item) == "estimate":
                estimates.append(msgspec.json.decode(item, type=Estimate))
            else:
                bill = msgspec.json.decode(item, type=Charged)
                bills[bill.bill_id] = bill
                offsets.update(bill.offsets)
        numbers.append(number)
        async for record in cluster.records_near(TopicPartition(cluster.topics["charges"], number), offsets, _MARKERS):
            take(record.key, record.value)
    # Release 1.0 kept no offsets, and a repartition or a restore leaves them behind.
    for where in (
        (numbers, [n for n in await partitions_of(cluster, "charges") if n not in numbers]) if lacks_any() else ()
    ):
        async for records in cluster.read_all(cluster.topics["charges"], where if lacks_any() else []):
            for record in records:
                take(record.key, record.value)
    return [*sorted(charges.values(), key=lambda charge: (charge.bill_id, charge.revision)), *estimates]

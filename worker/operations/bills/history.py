"""Reading some supply points' charges and estimates, by the offsets that their bills keep."""

import datetime as dt
from collections.abc import Callable, Collection

import msgspec
from aiokafka import TopicPartition

from contracts_schema import Charge, Estimate, decode_output
from contracts_schema.months import month_of
from worker.ledger import OFFSET_BITS, only_supply_points
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.questions.asking import ask, type_of
from worker.streaming.questions.messages import Bills, Charged, Closed
from worker.streaming.topics.provision import partitions_of

_MARKERS = 8
"""An offset is reckoned before its transaction is sent, so a few markers may come between it and its charge."""


async def read_history(
    cluster: Cluster,
    points: Collection[str],
    bill_ids: Collection[str] = (),
    bill_month: str | None = None,
    on_closed: Callable[[dt.date], object] = lambda to: None,
) -> list[Charge | Estimate]:
    """Return each bill's revisions in order, and then the estimates. A few bills of other months may be among them.

    Closed bills take a search of `charges`, so they are given only where `bill_month` or the ID asks for one, or
    there is nothing else. Otherwise `on_closed` is told of them.
    """
    closed: dict[str, dt.date] = {}
    bills: dict[str, Charged] = {}
    charges: dict[str, Charge] = {}
    estimates: list[Estimate] = []

    def take(key: bytes | None, value: bytes) -> None:
        if key in keys and isinstance(charge := decode_output(value), Charge):
            is_closed = wants_closed and charge.start < closed.get(charge.supply_point, dt.date.min)
            if is_closed or charge.bill_id in bills:
                charges.setdefault(charge.charge_id, charge)

    def lacks_any() -> bool:
        return wants_closed or any(
            f"{name}/{n + 1}" not in charges for name, bill in bills.items() for n in range(bill.revision)
        )

    keys, numbers = {point.encode() for point in points}, []
    wants_closed = False
    async for number, items in ask(
        cluster, Bills(list(points), list(bill_ids), bill_month), points, only_supply_points(points)
    ):
        offsets: dict[int, set[int]] = {}
        for item in items:
            if type_of(item) == "estimate":
                estimates.append(msgspec.json.decode(item, type=Estimate))
            elif type_of(item) == "closed":
                closure = msgspec.json.decode(item, type=Closed)
                closed[closure.supply_point] = closure.to
            else:
                bill = msgspec.json.decode(item, type=Charged)
                bills[bill.bill_id] = bill
                for moved, offset in (divmod(hint, 1 << OFFSET_BITS) for hint in bill.offsets):
                    offsets.setdefault(moved - 1 if moved else number, set()).add(offset)
        numbers.append(number)
        for place, own in offsets.items():
            async for record in cluster.records_near(TopicPartition(cluster.topics["charges"], place), own, _MARKERS):
                take(record.key, record.value)
    for point, to in closed.items():
        is_asked_for = any(name[:22] == point and name[23:] < to.isoformat() for name in bill_ids)
        if is_asked_for or (bill_month and bill_month <= month_of(to)) or not (bill_month or bills or estimates):
            wants_closed = True
        elif not bill_month:
            on_closed(to)
    # Release 1.0 kept no offsets, and a restore leaves them behind.
    for where in (
        (numbers, [n for n in await partitions_of(cluster, "charges") if n not in numbers]) if lacks_any() else ()
    ):
        async for records in cluster.read_all(cluster.topics["charges"], where if lacks_any() else []):
            for record in records:
                take(record.key, record.value)
    return [*sorted(charges.values(), key=lambda charge: (charge.bill_id, charge.revision)), *estimates]

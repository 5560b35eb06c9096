"""An approval acts only after the readings and prices that were sent before it.

Approvals are on `contracts`, which a turn takes first, so one could release a bill whose correction is still on its
way. Each approval is therefore set aside until the partition has taken `readings` as far as they reached when the
approval was met. Whatever follows it on `contracts` for the same supply point waits behind it, and all else goes on.

The offset of `contracts` is committed only up to the first record that is set aside. After a crash the later records
are read again, and are ignored as repeats.
"""

from itertools import takewhile
from typing import NamedTuple

from aiokafka import ConsumerRecord, TopicPartition

from contracts_schema import Approval
from worker.ledger.model.facts import LedgerEvent
from worker.streaming.partitions.context import Context


class _SetAside(NamedTuple):
    record: ConsumerRecord
    readings_end: int


class WaitingApprovals:
    """The records of one partition that are set aside, in the order of their topic."""

    def __init__(self, contracts: TopicPartition, readings: TopicPartition) -> None:
        self.contracts = contracts
        self.readings = readings
        self._readings_end = 0
        self._waiting: list[_SetAside] = []
        self._supply_points: dict[str, int] = {}
        """Each supply point that has a record here, with the offset of its last one."""

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def clear(self) -> None:
        self._waiting, self._supply_points = [], {}

    async def catch_up(self, context: Context) -> None:
        """Before a turn that meets an approval, read the shared topics to their ends and note where `readings` ends."""
        await context.reach("tariffs")
        await context.reach("prices")
        self._readings_end = (await context.admin.offsets([self.readings], "end"))[self.readings]

    def sets_aside(self, record: ConsumerRecord, event: LedgerEvent) -> bool:
        """Keep this record for later if it must wait, and say whether it must."""
        if record.topic != self.contracts.topic:
            return False
        if type(event) is not Approval and event.supply_point not in self._supply_points:
            return False
        self._waiting.append(_SetAside(record, self._readings_end))
        self._supply_points[event.supply_point] = record.offset
        return True

    def due(self, readings_taken: int) -> list[ConsumerRecord]:
        """Return the records that need wait no longer, now that `readings` is taken up to this offset."""
        return [own.record for own in takewhile(lambda own: own.readings_end <= readings_taken, self._waiting)]

    def finish_turn(
        self, records: list[ConsumerRecord], due: list[ConsumerRecord], offsets: dict[TopicPartition, int]
    ) -> list[ConsumerRecord]:
        """Forget the `due` records that a turn took, and keep its `offsets` from passing any that still wait.

        Return those of its records that the offsets do pass, each topic's in order.
        """
        del self._waiting[: len(due)]
        first = self._waiting[0].record.offset if self._waiting else None
        self._supply_points = {x: at for x, at in self._supply_points.items() if first is not None and at >= first}
        if first is not None and self.contracts in offsets:
            offsets[self.contracts] = first
        own = {record.offset: record for record in (*records, *due) if record.topic == self.contracts.topic}
        passed = [own[offset] for offset in sorted(own) if first is None or offset < first]
        return passed + [record for record in records if record.topic != self.contracts.topic]

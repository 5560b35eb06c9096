"""Commands for one partition alone. They may be large, so only its owner keeps one, and only while it is due."""

from typing import cast

from aiokafka import TopicPartition

from worker.ledger.records import Progress
from worker.streaming.partitions.context import Context
from worker.streaming.topics.messages import CloseCommand, RepairCommand, decode_message

Order = RepairCommand | CloseCommand


class Orders:
    def __init__(self, context: Context, partition: int) -> None:
        self._context, self._partition = context, partition
        self._fetched: tuple[int, Order] | None = None

    async def due(self, progress: Progress) -> tuple[int, Order] | None:
        """With its offset."""
        offset, command = next(self._context.commands_due(progress), (0, None))
        if not (isinstance(command, Order) and command.partition == self._partition):
            self._fetched = None
        elif self._fetched is None or self._fetched[0] != offset:
            cluster = self._context.cluster
            [record] = (await cluster.records_at({TopicPartition(cluster.topics["commands"], 0): offset})).values()
            self._fetched = offset, cast(Order, decode_message(record.topic, record.value))
        return self._fetched

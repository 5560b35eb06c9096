"""Commands that may be large. A partition's owner fetches those that concern it, and keeps one only while it is due."""

from typing import NamedTuple

from aiokafka import TopicPartition

from worker.ledger import Progress
from worker.streaming.partitions.context import Context
from worker.streaming.topics.messages import CloseCommand, Command, DismissCommand, RepairCommand, decode_message


def is_order_for(partition: int, command: Command | None) -> bool:
    if isinstance(command, RepairCommand | CloseCommand):
        return command.partition == partition
    return isinstance(command, DismissCommand)


class Order(NamedTuple):
    offset: int
    command: RepairCommand | CloseCommand | DismissCommand

    @property
    def needs_whole_turn(self) -> bool:
        """A closing compares the store with its archive, so it can share a turn with nothing that changes a bill."""
        return isinstance(self.command, CloseCommand)


class Orders:
    def __init__(self, context: Context, partition: int) -> None:
        self._context, self._partition = context, partition
        self._fetched: Order | None = None
        self._had_last_turn = False

    async def next(self, progress: Progress, *, has_input: bool) -> Order | None:
        """Return the order for the next turn. One that needs a whole turn follows any backlog, and lets input in."""
        order = await self._due(progress)
        if order and order.needs_whole_turn and (progress.has_backlog or (self._had_last_turn and has_input)):
            order = None
        self._had_last_turn = bool(order and order.needs_whole_turn)
        return order

    async def _due(self, progress: Progress) -> Order | None:
        offset, command = next(self._context.commands_due(progress), (0, None))
        if not is_order_for(self._partition, command):
            self._fetched = None
        elif self._fetched is None or self._fetched.offset != offset:
            cluster = self._context.cluster
            [record] = (await cluster.records_at({TopicPartition(cluster.topics["commands"], 0): offset})).values()
            whole = decode_message(record.topic, record.value)
            assert isinstance(whole, RepairCommand | CloseCommand | DismissCommand)
            self._fetched = Order(offset, whole)
        return self._fetched

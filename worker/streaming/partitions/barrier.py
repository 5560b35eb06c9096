"""A command acts only after all the input that was sent before it.

Commands and input are on different topics, so Kafka gives them no order. When a worker meets a new command, it notes
where every input partition ends, and holds the command back until the workers have committed that far.
"""

import asyncio
from collections.abc import Awaitable, Callable

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from worker.failure import Failure
from worker.streaming.kafka.admin import Admin
from worker.streaming.kafka.names import INPUTS, Topics
from worker.streaming.topics.shared import Shared

_FIRST_PAUSE_SECONDS = 0.05
_LONGEST_PAUSE_SECONDS = 1.0


async def wait_for_input(
    admin: Admin, topics: Topics, partitions: int, gives_up: Callable[[], Awaitable[bool]] | None = None
) -> None:
    """Wait until the workers have taken all the contracts and readings that have been sent so far."""
    inputs = [TopicPartition(topics[name], number) for name in INPUTS for number in range(partitions)]
    # The second round is for the records that the first round's workers sent on to their supply point's partition.
    for _ in range(2):
        wanted, pause = await admin.offsets(inputs, "end"), _FIRST_PAUSE_SECONDS
        while True:
            taken = await admin.group_offsets(inputs)
            if all(end <= (taken[place].offset if place in taken else 0) for place, end in wanted.items()):
                break
            if gives_up and await gives_up():
                return
            await asyncio.sleep(pause := min(pause * 1.5, _LONGEST_PAUSE_SECONDS))
            # A log that has lost its end would never reach the offset that was noted.
            wanted = {place: min(end, wanted[place]) for place, end in (await admin.offsets(inputs, "end")).items()}


class Barrier:
    def __init__(self, shared: Shared, catch_up: Callable[[], Awaitable[None]], on_lift: Callable[[], None]) -> None:
        """`catch_up` waits for the input and the prices that have been sent so far."""
        self._shared, self._catch_up, self._on_lift = shared, catch_up, on_lift
        self._commands = self._prices = 0
        self._lifting: asyncio.Task[None] | None = None

    def lets_through(self, offset: int, prices: int) -> bool:
        """Say whether the command at this offset may act on a partition that has applied the prices up to `prices`."""
        if offset < self._commands:
            return prices >= self._prices
        if self._lifting is None:
            self._lifting = asyncio.create_task(self._lift(self._shared.positions["commands"]))
        return False

    async def _lift(self, commands: int) -> None:
        try:
            await self._catch_up()
            self._commands, self._prices = commands, self._shared.positions["prices"]
        except (KafkaError, OSError, Failure):  # The worker's own watch reports these, and the next look tries again.
            await asyncio.sleep(_LONGEST_PAUSE_SECONDS)
        self._lifting = None
        self._on_lift()

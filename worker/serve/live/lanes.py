"""Threads for the work that would otherwise hold up every other request."""

import asyncio
import threading
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import TypeVar

from contracts_schema.wording import Message
from worker.failure import Failure
from worker.serve.view.following import or_failure
from worker.streaming.kafka.cluster import Cluster

LONGEST_WAIT_SECONDS = 30
_Result = TypeVar("_Result")


class Lane:
    """A thread with its own event loop and its own Kafka credentials, which starts when it is first used.

    Where no worker answers, a command's code copies the state and rates it without yielding, for minutes on a large
    deployment. In a lane that delays only work of the same kind.
    """

    def __init__(self, name: str, cluster: Cluster) -> None:
        self._name, self._cluster = name, Cluster(cluster.settings, cluster.client_id)
        self._loop: asyncio.AbstractEventLoop | None = None
        self._turn = asyncio.Lock()

    async def run(self, work: Callable[[Cluster], Awaitable[_Result]]) -> _Result:
        """Do the work in the lane's thread, beside any other work there. Cancelling this cancels the work."""
        if self._loop is None:
            self._loop = asyncio.new_event_loop()
            threading.Thread(target=self._loop.run_forever, name=self._name, daemon=True).start()
        working = asyncio.run_coroutine_threadsafe(or_failure(lambda: work(self._cluster)), self._loop)
        return await asyncio.wrap_future(working)

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        """Wait until earlier requests have had their turns. Raises `Failure` if that takes too long."""
        try:
            await asyncio.wait_for(self._turn.acquire(), LONGEST_WAIT_SECONDS)
        except TimeoutError:
            raise Failure(Message("web.busy", work=self._name, seconds=str(LONGEST_WAIT_SECONDS))) from None
        try:
            yield
        finally:
            self._turn.release()

    async def run_in_turn(self, work: Callable[[Cluster], Awaitable[_Result]]) -> _Result:
        async with self.turn():
            return await self.run(work)

    async def close(self) -> None:
        """Cancel the lane's work, and wait until it has removed its temporary copies of the state."""
        if self._loop:
            await self.run(lambda _: _cancel_other_tasks())


async def _cancel_other_tasks() -> None:
    if others := asyncio.all_tasks() - {asyncio.current_task()}:
        for task in others:
            task.cancel()
        await asyncio.wait(others)


class Lanes:
    def __init__(self, cluster: Cluster) -> None:
        usual = [Lane(name, cluster) for name in ("quotes", "redrives", "previews", "replays", "outcomes", "status")]
        self.quotes, self.redrives, self.previews, self.replays, self.outcomes, self.status = usual
        month_end = [Lane(name, cluster) for name in ("cut-offs", "reports", "exports")]
        self.cutoffs, self.reports, self.exports = month_end
        self.simulations = Lane("simulations", cluster)
        self._all = [*usual, *month_end, self.simulations]

    async def close(self) -> None:
        await asyncio.gather(*(lane.close() for lane in self._all))

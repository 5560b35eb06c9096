"""What the proxy can do to a request.

A fault is a coroutine function of (link, request), which stands in for `Link.relay`. It is counted under its `kind`.
"""

import asyncio
import random
import time
from contextlib import suppress

from tests.support.wire_protocol import Code


def _kind(name):
    def named(fault):
        fault.kind = name
        return fault

    return named


def delay_request(seconds):
    @_kind("delayed request")
    async def fault(link, request):
        await asyncio.sleep(seconds)
        await link.relay(request)

    return fault


def delay_reply(seconds):
    @_kind("delayed reply")
    async def fault(link, request):
        reply = await link.ask(request)
        await asyncio.sleep(seconds)
        link.answer(reply)

    return fault


@_kind("cut request")
async def cut_request(link, request):
    link.cut()


@_kind("cut reply")
async def cut_reply(link, request):
    await link.ask(request)
    link.cut()


def refuse(error, choose=list):
    """`choose` picks the topics or partitions that fail, where the others can have the broker's own answer."""

    @_kind("error")
    async def fault(link, request):
        assert error in request.errors, f"no broker answers {request} with {error}"
        link.answer(request.refusal(error, await link.ask(request) if error.delivered else None, choose))

    return fault


def throttle(milliseconds):
    """What a broker answers to a Fetch from a client that is over its quota."""

    @_kind("throttled")
    async def fault(link, request):
        link.answer(request.reply_with({"throttle_time_ms": milliseconds, "error_code": 0}))

    return fault


@_kind("no records")
async def withhold_records(link, request):
    """What tiered storage answers to a Fetch while it cannot read a remote segment in time."""
    fields = request.fields_of(await link.ask(request))
    for topic in fields["topics"]:
        for part in topic["partitions"]:
            part["message_set"] = b""
    await asyncio.sleep(0.05)
    link.answer(request.reply_with(fields))


def count_fetched(sizes):
    """No fault: adds the bytes of records in each Fetch reply to a Counter, by topic."""

    async def relay(link, request):
        reply = await link.ask(request)
        for topic in request.fields_of(reply)["topics"]:
            sizes[topic["topics"]] += sum(len(part["message_set"] or b"") for part in topic["partitions"])
        link.answer(reply)

    return relay


def refuse_settings(keys):
    """A managed service, which creates no topic that asks for one of these settings."""

    async def fault(link, request):
        asked, refused = request.fields["create_topic_requests"], []
        for topic in list(asked):
            if wrong := [config["config_key"] for config in topic["configs"] if config["config_key"] in keys]:
                asked.remove(topic)
                error = {"error_code": Code.POLICY_VIOLATION, "error_message": f"can't alter {wrong[0]}"}
                refused.append({"topic": topic["topic"], **error})
        request.rewrite()
        fields = request.fields_of(await link.ask(request))
        link.answer(request.reply_with(fields | {"topic_errors": fields["topic_errors"] + refused}))

    return fault


class Hold:
    """One request gets no answer, and reaches the broker after its client has gone.

    The client is cut off after `cut_after` seconds or at `cut()`, unless its own timeout comes first. The request goes
    on `release_after` seconds later, or sooner where it can do most harm: just after the first Produce of the next
    transaction under its transactional ID, before the client hears how that went.
    """

    kind = "held request"

    def __init__(self, cut_after=None, release_after=None):
        self.request = self.abandoned_at = None
        self.delivered = asyncio.Event()
        self._cut_after, self._release_after = cut_after, release_after
        self._cut, self._released = asyncio.Event(), asyncio.Event()

    def cut(self):
        self._loop.call_soon_threadsafe(self._cut.set)

    async def __call__(self, link, request):
        self._loop, self.request = asyncio.get_running_loop(), request
        if request.transactional_id:
            link.wire.on(("EndTxn", "InitProducerId"), self._settle, when=self._is_sibling)
        waits = [asyncio.create_task(wait) for wait in (link.hung_up(), self._cut.wait())]
        await asyncio.wait(waits, timeout=self._cut_after, return_when=asyncio.FIRST_COMPLETED)
        for wait in waits:
            wait.cancel()
        self.abandoned_at = time.monotonic()
        link.cut()
        with suppress(TimeoutError):
            await asyncio.wait_for(self._released.wait(), self._release_after)
        try:
            await link.ask(request)
            if request.api == "EndTxn" and self._released.is_set():
                await _markers_written(link, request)
        finally:
            self.delivered.set()

    def _is_sibling(self, request):
        return request.transactional_id == self.request.transactional_id

    async def _settle(self, link, request):
        link.wire.on("Produce", self._overtake, when=self._is_sibling)
        await link.relay(request)

    async def _overtake(self, link, request):
        reply = await link.ask(request)
        self._released.set()
        await self.delivered.wait()
        link.answer(reply)


async def _markers_written(link, end):
    """Until then a Produce would slip into the ended transaction and hide the harm. Asking again changes nothing."""
    while int.from_bytes((await link.ask(end))[-2:]) == Code.CONCURRENT_TRANSACTIONS:
        await asyncio.sleep(0.01)


class Weather:
    """Seeded faults on every API.

    They are spaced in time for each API alone, since a worker makes thousands of Fetch requests for one LeaveGroup.
    The seed fixes each API's series of faults; which requests they meet depends on timing.
    """

    def __init__(self, seed, mean_gap_seconds=15):
        self._seed, self._gap = seed, mean_gap_seconds
        self._series = {}

    def __call__(self, request):
        rng, due = self._series.get(request.api) or (random.Random(f"{self._seed} {request.api}"), 0)
        # By chance as well, or a rare request would fail every time.
        if request.at < due or rng.random() > 1 / 3:
            self._series[request.api] = rng, due
            return None
        self._series[request.api] = rng, request.at + rng.expovariate(1 / self._gap)
        own = random.Random(rng.random())
        if request.errors and own.random() < 0.4:
            return refuse(own.choice(request.errors), lambda parts: own.sample(parts, own.randint(1, len(parts))))
        # Now and then past the client's timeout, which stalls a partition for too long to be common.
        patient = own.random() < 0.04
        seconds = 16 if patient else own.uniform(0.02, 1.5)
        hold = Hold(cut_after=seconds if patient else 0, release_after=own.uniform(0.02, 10))
        return own.choice([delay_request(seconds), delay_reply(seconds), cut_request, cut_reply, hold, hold])

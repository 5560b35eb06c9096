"""A proxy between clients and brokers that knows Kafka's protocol, and spoils single requests and replies."""

import asyncio
import threading
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

from tests.support.wire_protocol import Request

HOST = "127.0.0.1"
_BROKEN = (OSError, asyncio.IncompleteReadError)


@dataclass(eq=False)
class Rule:
    apis: tuple
    fault: object
    times: float
    when: object
    struck: list = field(default_factory=list)

    @property
    def spent(self):
        return len(self.struck) >= self.times


class Wire:
    """Clients that start from `servers` reach every broker through it. It runs in a thread of its own."""

    def __init__(self, brokers, weather=None):
        """`weather` gives the fault, or None, for each request that no rule takes."""
        self.counts = Counter()
        """Of faults, by (API, kind)."""
        self.requests = []
        """All that came, in order. Not kept under weather, where they would fill the memory."""
        self.addresses = {}
        self._brokers = [(host, int(port)) for host, port in (server.split(":") for server in brokers.split(","))]
        self._weather, self._rules, self._crashes = weather, [], []
        self._lock = threading.Lock()
        self._carriers = set()
        """asyncio holds a task weakly once its client has gone, and would collect it with the request that it holds."""

    @property
    def servers(self):
        return ",".join(f"{host}:{port}" for host, port in self.addresses.values())

    def __enter__(self):
        listening = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve(listening)), daemon=True)
        self._thread.start()
        assert listening.wait(30)
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._over.set)
        self._thread.join(30)
        if self._crashes:  # To a client they looked like one more cut connection.
            raise self._crashes[0]

    def on(self, apis, fault, times=1, when=lambda request: True):
        """Strikes the next requests of an API, or of several. The oldest rule that fits a request takes it."""
        rule = Rule((apis,) if isinstance(apis, str) else apis, fault, times, when)
        with self._lock:
            self._rules = [*(old for old in self._rules if not old.spent), rule]
        return rule

    async def _serve(self, listening):
        self._loop, self._over, servers = asyncio.get_running_loop(), asyncio.Event(), []
        for broker in self._brokers:
            servers.append(await asyncio.start_server(lambda *ends, to=broker: self._carry(to, *ends), HOST, 0))
            self.addresses[broker] = servers[-1].sockets[0].getsockname()
        listening.set()
        await self._over.wait()
        for server in servers:
            server.close()

    async def _carry(self, broker, reader, writer):
        """One request at a time, which is how a broker serves a connection."""
        link = Link(self, reader, writer)
        self._carriers.add(task := asyncio.current_task())
        try:
            await link.connect(broker)
            while not writer.is_closing():
                request = Request(await _read(reader))
                await (self._fault_for(request) or Link.relay)(link, request)
        except (*_BROKEN, asyncio.CancelledError):
            pass
        except Exception as error:
            self._crashes.append(error)
        finally:
            link.close()
            self._carriers.discard(task)

    def _fault_for(self, request):
        if not self._weather:
            self.requests.append(request)
        for rule in self._rules:
            if request.api in rule.apis and not rule.spent and rule.when(request):
                rule.struck.append(request)
                fault = rule.fault
                break
        else:
            fault = self._weather and self._weather(request)
        if kind := getattr(fault, "kind", None):
            self.counts[request.api, kind] += 1
        return fault


class Link:
    """A client's connection and its own one to the broker, which outlives it while a request is held."""

    def __init__(self, wire, reader, writer):
        self.wire = wire
        self._from_client, self._to_client, self._to_broker = reader, writer, None

    async def connect(self, broker):
        self._from_broker, self._to_broker = await asyncio.open_connection(*broker)

    async def ask(self, request):
        _write(self._to_broker, request.frame)
        return request.readdressed(await _read(self._from_broker), self.wire.addresses)

    def answer(self, reply):
        _write(self._to_client, reply)

    async def relay(self, request):
        self.answer(await self.ask(request))

    async def hung_up(self):
        """Returns once the client has gone. What it sends until then is stuck behind the held request."""
        with suppress(*_BROKEN):
            while await self._from_client.read(65536):
                pass

    def cut(self):
        self._to_client.close()

    def close(self):
        self.cut()
        if self._to_broker:
            self._to_broker.close()


async def _read(reader):
    return await reader.readexactly(int.from_bytes(await reader.readexactly(4)))


def _write(writer, frame):
    if writer.is_closing():
        raise ConnectionResetError
    writer.write(len(frame).to_bytes(4) + frame)

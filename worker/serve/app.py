"""The one place where the view, the API and the console are wired together."""

import asyncio
import gc
import signal
import socket
from collections.abc import Callable
from contextlib import nullcontext

import uvicorn
from fastapi import FastAPI, Request, Response
from faststream.asgi import AsgiFastStream, AsgiResponse, get
from faststream.kafka import KafkaBroker
from sqlalchemy.exc import SQLAlchemyError
from starlette.types import Receive, Scope, Send

from worker.failure import Failure
from worker.serve.api import month_end, routes
from worker.serve.api import simulations as simulation_routes
from worker.serve.api.exchange import json_response
from worker.serve.api.shapes import Fault
from worker.serve.console import bills, corrections, overview, posting_months, queues, search, signing_in, simulations
from worker.serve.console.rendering import fault_page
from worker.serve.settings import ServeSettings
from worker.serve.view.database import Database
from worker.serve.view.following import Follower
from worker.serve.view.queries import freshness
from worker.serve.web.faults import EXPECTED, denial_of
from worker.serve.web.gate import SIGN_IN, Gate, is_api
from worker.serve.web.services import Services
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.kafka.internals import faststream_logger
from worker.streaming.logs import log
from worker.streaming.settings import Settings

_HEALTH = ("/healthz", "/readyz")


def web_app(services: Services) -> FastAPI:
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.state.services = services
    pages = signing_in, overview, search, bills, queues, corrections, posting_months, simulations
    for module in (routes, month_end, simulation_routes, *pages):
        app.include_router(module.router)
    for kind in EXPECTED:
        app.add_exception_handler(kind, _refuse)
    app.add_middleware(Gate, refuse=_refuse)
    return app


def _refuse(request: Request, error: Exception) -> Response:
    denial = denial_of(error)
    if not is_api(request):
        return fault_page(request, denial)
    response = json_response(Fault(denial.code, denial.message, denial.why.in_language("ja")), denial.status)
    if denial.status == 401:
        response.headers["www-authenticate"] = "Bearer"
    return response


class Server:
    """FastStream gives the lifecycle and the health endpoints.

    It has no subscriber: the offsets are the database's, and each must come with its batch's checks and the position
    past a transaction's markers, which `Cluster.read` gives.
    """

    def __init__(self, settings: Settings, own: ServeSettings) -> None:
        usual = f"sqlite:///{settings.state_dir / f'view-{settings.topic_prefix}.db'}"
        url = own.database_url.get_secret_value() if own.database_url else usual
        self._cluster, self._database = Cluster(settings, "ryokin-serve"), Database(url, settings.topic_prefix)
        self._services = Services(self._cluster, self._database, own)
        self._address = "127.0.0.1" if self._services.tokens.local else settings.http_host, own.serve_port
        self._tasks: list[asyncio.Task[None]] = []
        self._web = web_app(self._services)
        self._stream = AsgiFastStream(
            KafkaBroker(
                settings.bootstrap_servers.split(","),
                client_id=self._cluster.client_id,
                **self._cluster.security.for_faststream(),
                consumer_only=True,
                logger=faststream_logger(),
            ),
            asgi_routes=list(zip(_HEALTH, (get(self._healthz), get(self._readyz)), strict=True)),
            on_startup=[self._start],
            on_shutdown=[self._stop],
            logger=faststream_logger(),
        )

    async def run(self, announce: Callable[[str], object]) -> None:
        """Serve until SIGTERM or SIGINT. `announce` is given the link to open."""
        listener, stopped = self._listen(), asyncio.Event()
        await self._cluster.security.check_reachable()
        await self._stream.start()
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, stopped.set)
        config = uvicorn.Config(
            self._answer, interface="asgi3", lifespan="off", log_config=None, access_log=False, ws="none"
        )
        server = uvicorn.Server(config)
        server.capture_signals = nullcontext  # type: ignore[assignment,method-assign]
        serving = asyncio.create_task(server.serve([listener]))
        (host, port), token = listener.getsockname()[:2], self._services.tokens.local
        log.info("listening", host=host, port=port)
        announce(f"http://{f'[{host}]' if ':' in host else host}:{port}{f'{SIGN_IN}?token={token}' if token else '/'}")
        waiting = asyncio.create_task(stopped.wait())
        ended, _ = await asyncio.wait([serving, waiting, *self._tasks], return_when=asyncio.FIRST_COMPLETED)
        log.info("stopping")
        server.should_exit = True
        await asyncio.wait([serving], timeout=5)
        await asyncio.wait([asyncio.create_task(self._stream.stop())], timeout=10)
        for task in ended:
            task.result()

    def _listen(self) -> socket.socket:
        host, port = self._address
        if host != self._cluster.settings.http_host:
            log.warning("there are no tokens, so only 127.0.0.1 is served; make one with `ryokin token`")
        try:
            listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        except OSError as error:
            raise Failure(f"cannot listen on {host}:{port} ({error.strerror}); give another --port, or 0") from None
        # asyncio sets this only on sockets of its own making. Without it, each body waits 40 ms behind its headers.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener

    async def _start(self) -> None:
        await asyncio.to_thread(self._database.prepare)
        if names := self._services.tokens.shared_names():
            log.warning("several tokens share a name, so their changes cannot be told apart; rename them", names=names)
        latest, follower = self._services.latest, Follower(self._cluster, self._database)
        recorder = self._services.corrections.recorder
        following = follower.run(), latest.follow_prices(), latest.follow_status(), recorder.run()
        self._tasks = list(map(asyncio.create_task, following))
        # What exists now lives for ever, and a transaction's objects die young and hold no cycles.
        gc.freeze()
        gc.set_threshold(200_000, 10, 10)

    async def _stop(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.wait([*self._tasks, asyncio.create_task(self._services.lanes.close())], timeout=5)

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        await (self._stream if scope["path"] in _HEALTH else self._web)(scope, receive, send)

    async def _healthz(self) -> AsgiResponse:
        return AsgiResponse(b"ok\n", 200)

    async def _readyz(self) -> AsgiResponse:
        """Report ready once the view has caught up with Kafka. From then on, each answer says how fresh it is."""
        is_ready = await asyncio.to_thread(self._has_caught_up)
        return AsgiResponse(b"ready\n", 200) if is_ready else AsgiResponse(b"not ready\n", 503)

    def _has_caught_up(self) -> bool:
        try:
            with self._database.reading() as connection:
                return freshness(connection).as_of is not None
        except SQLAlchemyError:
            return False

"""`/healthz`, `/readyz`, `/metrics` and `/asyncapi.json`."""

import datetime as dt
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, get_args

from faststream.asgi import AsgiResponse, get
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from contracts_schema import JST, WaitKind, encode
from worker.catalog.catalog import runs_out_on
from worker.checks import all_checks
from worker.failure import Failure
from worker.ledger import HOLD, PartitionState
from worker.ledger.storage.queries import waiting_since
from worker.streaming import metrics
from worker.streaming.asyncapi import asyncapi_document
from worker.streaming.kafka.names import INPUTS
from worker.streaming.partitions.watch import Watch
from worker.streaming.settings import Settings
from worker.streaming.state.store import StoreError

_FIRST_PORT = 8080


def listen(settings: Settings) -> socket.socket:
    """With no port set, the first free one from 8080, so that a second worker on a machine starts too."""
    family = socket.AF_INET6 if ":" in settings.http_host else socket.AF_INET
    for port in range(_FIRST_PORT, _FIRST_PORT + 100) if settings.http_port is None else [settings.http_port]:
        try:
            return socket.create_server((settings.http_host, port), family=family)
        except OSError as error:
            cause = error.strerror
    raise Failure(f"cannot listen on {settings.http_host}:{port} ({cause}); set another RYOKIN_HTTP_PORT, or 0")


def routes(settings: Settings, watch: Callable[[], Watch | None]) -> list[tuple[str, Any]]:
    """`watch` gives None while the worker is starting."""

    @get
    async def healthz() -> AsgiResponse:
        # A worker that cannot recover exits by itself, so an answer is all that liveness needs.
        return AsgiResponse(b"ok\n", 200)

    @get
    async def readyz() -> AsgiResponse:
        ready = (current := watch()) is not None and current.ready
        return AsgiResponse(b"ready\n", 200) if ready else AsgiResponse(b"not ready\n", 503)

    @get
    async def scrape() -> AsgiResponse:
        if current := watch():
            _measure(current)
        return AsgiResponse(generate_latest(metrics.REGISTRY), 200, {"content-type": CONTENT_TYPE_LATEST})

    @get
    async def asyncapi() -> AsgiResponse:
        return AsgiResponse(encode(asyncapi_document(settings.topic_prefix)), 200, {"content-type": "application/json"})

    return [("/healthz", healthz), ("/readyz", readyz), ("/metrics", scrape), ("/asyncapi.json", asyncapi)]


def _measure(watch: Watch) -> None:
    member, short = watch.member, watch.member.context.cluster.topics.short
    owners, shared, now = list(member.owners.values()), member.context.shared, time.time()
    for gauge, values in (
        (metrics.LAG, watch.lag),
        (metrics.BLOCKED, watch.blocked),
        (metrics.BLOCKED_SECONDS, watch.blocked_seconds),
        (metrics.DAMAGED, {partition: int(partition in watch.damaged) for partition in {*watch.lag, *watch.damaged}}),
    ):
        gauge.clear()
        for partition, value in values.items():
            gauge.labels(short(partition.topic), partition.partition).set(value)
    metrics.RISKY_SETTINGS.set(len(member.context.layout.risks))
    losses = [loss for owner in owners for loss in owner.progress.losses]
    for name in INPUTS:
        metrics.EXPIRED.labels(name).set(sum(x.records for x in losses if (x.kind, x.topic) == ("expired", name)))
    for how in ("expired", "rewound"):
        metrics.LAST_LOSS.labels(how).set(max((loss.at for loss in losses if loss.kind == how), default=0))
    running = [owner for owner in owners if owner.running]
    metrics.PARTITIONS.labels("running").set(len(running))
    metrics.PARTITIONS.labels("restoring").set(len(owners) - len(running))
    metrics.RESTORE_REMAINING.set(sum(owner.restore_remaining for owner in owners))
    metrics.BACKLOG.set(sum(len(owner.progress.sweeps) + len(owner.progress.replays) for owner in running))
    metrics.CATALOG.set(len(shared.catalogs))
    metrics.RUNS_OUT.clear()
    with suppress(Failure):  # The owners meet a catalog that cannot be read too, and say so.
        for rate, month in shared.catalogs[-1].catalog.known_through.items() if shared.catalogs else ():
            metrics.RUNS_OUT.labels(rate).set(dt.datetime.combine(runs_out_on(month), dt.time(), JST).timestamp())
    for kind, milliseconds in shared.price_times.items():
        metrics.PRICE_AGE.labels(kind).set(now - milliseconds / 1000)
    with suppress(StoreError, OSError):  # The owner will meet it too, and restore.
        counted = [(owner.store, PartitionState(owner.store).counts) for owner in running if owner.store]
        metrics.OPEN_LETTERS.clear()
        for _, counts in counted:
            for code, letters in counts.letters.items():
                metrics.OPEN_LETTERS.labels(code).inc(letters)
        stores = [(store, counts.waiting) for store, counts in counted]
        kinds = [(kind, kind, metrics.WAITING, metrics.OLDEST_WAITING) for kind in get_args(WaitKind)]
        kinds += [(HOLD + name, name, metrics.HELD, metrics.OLDEST_HELD) for name in all_checks()]
        for kind, label, count, age in kinds:
            count.labels(label).set(sum(waiting.get(kind, 0) for _, waiting in stores))
            starts = [waiting_since(store, kind) for store, waiting in stores if waiting.get(kind)]
            age.labels(label).set(now - min(starts, default=now))

"""`ryokin serve` at size: how fast it takes charges in, and how fast it answers."""

import random
import statistics
import time
from contextlib import ExitStack
from typing import NamedTuple

import psutil

from contracts_schema.months import add_months
from tests.bench.track import Cost, Track, encoded, track
from tests.serve.postgres import programs, running_postgres
from tests.serve.served import Served
from tests.support import population
from tests.support.rig import until

_MONTHS, _REQUESTS = 10, 200
_LOOK_UPS = {
    "a customer's bills": "/v1/bills?customer_id={customer_id}",
    "a supply point's bills": "/v1/bills?supply_point={supply_point}",
    "a page of a month's plan": "/v1/bills?bill_month={month}&plan={plan}",
    "a month's totals": "/v1/months/{month}/totals",
    "the search page": "/search?q={customer_id}",
    "a search by the start of an ID": "/search?q={start_of_id}",
    "a bill's page": "/bills/{supply_point}/{month}-{reading_day:02}",
    "the overview": "/",
}


class _Billed(NamedTuple):
    track: Track
    customers: list
    bills: int
    rating: Cost


def _billed(stack, kafka, count):
    rng, customers = random.Random(12), list(population.contracts(count))
    rng.shuffle(customers)
    ours = stack.enter_context(track(kafka, "ryokin", population.prices(_MONTHS + 1)))
    ours.load(encoded(customers))
    cost = ours.load(encoded(population.reading_of(own, step, rng) for step in range(_MONTHS) for own in customers))
    ours.until(lambda: ours.worker.metric("ryokin_charges_total") == count * _MONTHS)
    return _Billed(ours, customers, count * _MONTHS, cost)


def _taken_in(billed, database_url):
    """A server on an empty database, and what each charge cost it."""
    served = Served(billed.track.rig, database_url=database_url)
    process, began = psutil.Process(served.process.process.pid), time.perf_counter()
    cpu = sum(process.cpu_times()[:2])
    until(lambda: time.sleep(0.25) or served.process.get("/readyz")[0] == 200, 1800)
    cost = Cost((time.perf_counter() - began) / billed.bills, (sum(process.cpu_times()[:2]) - cpu) / billed.bills)
    assert sum(month["bills"] for month in served.get("months")["items"]) == billed.bills
    return served, cost


def _percentiles(sides, path, requests):
    """The 95th of each side, in seconds. They are asked in turns, so that the machine's moods fall on both."""
    rng, times = random.Random(13), [[] for _ in sides]
    for _ in range(requests):
        for (client, customers), own in zip(sides, times, strict=True):
            month = add_months(population.FIRST_MONTH, rng.randrange(1, _MONTHS))
            customer = rng.choice(customers)
            url = path.format(**customer, month=month, start_of_id=f"{customer['customer_id'][:-1]}&starts=1")
            began = time.perf_counter()
            answer = client.get(url)
            own.append(time.perf_counter() - began)
            assert answer.status_code == 200 and len(answer.content) > 2_000, url
    return [statistics.quantiles(own, n=20)[-1] for own in times]


def _on(name, new_database, small, large, scale):
    sides, servers = [], []
    for billed in (small, large):
        served, cost = _taken_in(billed, new_database())
        client, _ = served.signed_in(served.tokens["viewer"])
        client.headers.update(served.viewer.headers)
        sides.append((client, billed.customers))
        servers.append(served.process)
    figures = {
        "charges taken in a second": 1 / cost.wall,
        "that over a worker's rate, by the wall": large.rating.wall / cost.wall,
        "that over a worker's rate, by serve's CPU": large.rating.cpu / cost.cpu,
        "resident MiB": psutil.Process(servers[-1].process.pid).memory_info().rss / 2**20,
    }
    for what, path in _LOOK_UPS.items():
        few, many = _percentiles(sides, path, max(int(_REQUESTS * scale), 10))
        figures |= {f"{what}, p95 ms": 1000 * many, f"{what}, large over small": many / few}
    for server in servers:
        server.stop()
    return {f"{name}: {figure}": value for figure, value in figures.items()}


def a_million_bills(kafka, scale):
    """Ten months of 100,000 customers against as many of 10,000, on SQLite, and on PostgreSQL where it is installed."""
    with ExitStack() as stack:
        small, large = (_billed(stack, kafka, int(count * scale)) for count in (10_000, 100_000))
        figures = {"one worker: charges a second": 1 / large.rating.wall} | _on(
            "SQLite", lambda: "", small, large, scale
        )
        size = sum(path.stat().st_size for path in (large.track.rig.folder / "view").glob("*.db*"))
        figures["SQLite: bytes a bill"] = size / large.bills
        if programs():
            figures |= _on("PostgreSQL", stack.enter_context(running_postgres()), small, large, scale)
        return figures

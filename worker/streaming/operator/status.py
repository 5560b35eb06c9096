"""How the system stands."""

import datetime as dt
from collections import Counter
from typing import Any

from contracts_schema import JST, Adjustment
from worker.exact import half_up_to
from worker.ledger.book import Book, waiting_since
from worker.ledger.overdue import adjustments_with_no_bill, first_overdue
from worker.ledger.records import HOLD, Progress
from worker.market import plain_name
from worker.rating.fuel_price import fuel_price
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.operator.reads import input_status, partition_states, risky_settings, running_workers
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import Shared, read_shared


async def read_status(cluster: Cluster, due_before: dt.date) -> dict[str, Any]:
    partitions = len(await partitions_of(cluster, "state"))
    status: dict[str, Any] = {"type": "status", "partitions": partitions, "risks": await risky_settings(cluster)}
    status["workers"] = [worker._asdict() for worker in await running_workers(cluster)]
    shared = await read_shared(cluster)
    live = shared.catalogs[-1] if shared.catalogs else None
    status["catalog"] = live and {
        "version": live.number,
        "digest": live.catalog.digest,
        "published_at": live.publication.published_at,
    }
    status |= _prices(shared)

    bills, backlog, waiting, letters = 0, 0, Counter[str](), Counter[str]()
    since: dict[str, int] = {}
    overdue: list[dict[str, Any]] = []
    unplaced: list[Adjustment] = []
    progresses: list[Progress] = []
    async for store in partition_states(cluster, keep=lambda key: not key.startswith(b"d/")):
        book = Book(store)
        bills += book.counts.bills
        progresses.append(book.progress() or Progress())
        if progress := book.progress():
            backlog += bool(progress.sweeps or progress.replays or progress.prices < shared.positions["prices"])
        for kind, count in (+Counter(book.counts.waiting)).items():
            waiting[kind] += count
            since[kind] = min(waiting_since(store, kind), since.get(kind, 2**62))
        letters.update(letter.code for _, letter in book.all_letters() if not letter.redriven)
        for account in book.all_accounts():
            overdue += [late._asdict() for late in filter(None, [first_overdue(account, due_before)])]
            unplaced += adjustments_with_no_bill(account, due_before)
    status |= await input_status(cluster, dict(enumerate(progresses)))
    return status | {
        "bills": bills,
        "partitions_with_backlog": backlog,
        "waiting": {kind: count for kind, count in sorted(waiting.items()) if not kind.startswith(HOLD)},
        "held": {kind.removeprefix(HOLD): count for kind, count in sorted(waiting.items()) if kind.startswith(HOLD)},
        "adjustments_with_no_bill": unplaced,
        "waiting_since": {
            kind: dt.datetime.fromtimestamp(at, JST) for kind, at in since.items() if not kind.startswith(HOLD)
        },
        "overdue": sorted(overdue, key=lambda late: (late["due"], late["supply_point"])),
        "dead_letters": dict(sorted(letters.items())),
    }


def _prices(shared: Shared) -> dict[str, list[Any]]:
    market, means, units = shared.market, [], []
    for area, month in sorted(market.spot):
        if mean := market.mean(area, month):
            figures = {"mean": half_up_to(mean.exact, 4), "half_hours": mean.half_hours, "complete": mean.complete}
            means.append({"area": area, "month": month, **figures})
    for published in shared.catalogs[-1:]:
        for name in sorted({formula.id for formula in published.catalog.fuel_formulas}):
            for month in market.fuel_months(name):
                if fuel := fuel_price(name, month, published.catalog, market):
                    units.append({"formula": name, "bill_month": month, "yen_per_kwh": fuel.unit_price})
    known = shared.live.catalog.formula_names if shared.catalogs else set()
    unknown = sorted(name for name in market.formulas() if plain_name(name) not in known)
    return {"spot_means": means, "fuel_units": units, "unknown_formulas": unknown}

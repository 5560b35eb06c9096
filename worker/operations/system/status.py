"""The status of a deployment: its workers, lag and prices, and the bills and input that need attention."""

import asyncio
import datetime as dt
from collections import Counter
from collections.abc import Iterable

import msgspec
from msgspec import Struct

from contracts_schema import JST, Adjustment
from worker.catalog.catalog import runs_out_on
from worker.ledger import HOLD, without_half_hours
from worker.ledger.model.overdue import FAR_AHEAD
from worker.operations.system.topics import InputLoss, input_status, risky_settings
from worker.operations.system.workers import running_workers
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.questions.asking import ask, type_of
from worker.streaming.questions.messages import FuelUnit, LiveCatalog, Prices, SpotMean, Standing, Status

GRACE_DAYS = 7
"""A reading is overdue once this many days have passed since it was due, unless the caller gives another number."""
NOTICE_DAYS = 35
"""A rate is running out this long before its first unknown bill month. A supply that ends can have that month's bill
up to a month early. The alert `RyokinCatalogRunsOut` has the same figure."""
_LAST_DAY = dt.date(2099, 12, 31)
"""No event has a later date."""


class RunningWorker(Struct):
    name: str
    host: str
    partitions: list[int]


class OverdueReading(Struct):
    """The reading of the period from `start`. A `final` one ends its contract."""

    supply_point: str
    start: dt.date
    due: dt.date
    final: bool


class DistantBillFrom(Struct):
    """A supply point that is not billed until a `bill_from` that is far ahead."""

    supply_point: str
    bill_from: dt.date


class SystemStatus(Struct, tag_field="type", tag="status"):
    """This is what `ryokin status --json` prints, so its fields and their order are public.

    `waiting` counts bills by what they wait for, `held` by check, and `dead_letters` the open ones by code.
    `history` counts the readings from before `bill_from`, which are not among the `bills`.
    `running_out` names those rates in the catalog's `known_through` that end within `NOTICE_DAYS`, or have ended.
    """

    catalog: LiveCatalog | None
    spot_means: list[SpotMean]
    fuel_units: list[FuelUnit]
    unknown_formulas: list[str]
    partitions: int
    risks: list[str]
    workers: list[RunningWorker]
    lag: dict[str, int]
    blocked: dict[str, int]
    input_losses: list[InputLoss]
    bills: int
    partitions_with_backlog: int
    waiting: dict[str, int]
    held: dict[str, int]
    adjustments_with_no_bill: list[Adjustment]
    waiting_since: dict[str, dt.datetime]
    overdue: list[OverdueReading]
    dead_letters: dict[str, int]
    history: int = 0
    running_out: list[str] = []
    bill_from_far_ahead: list[DistantBillFrom] = []


_decode_overdue = msgspec.json.Decoder(OverdueReading).decode


async def read_status(cluster: Cluster, today: dt.date | None = None, grace_days: int = GRACE_DAYS) -> SystemStatus:
    """Return the status, judging what is due as on `today`. It works with no worker running, but more slowly."""
    today = today or dt.datetime.now(JST).date()
    due_before = today - dt.timedelta(min(max(grace_days, 0), 366))
    question = Status(due_before, min(today, _LAST_DAY) + FAR_AHEAD)
    by_partition, overdue, distant, prices = await _ask_partitions(cluster, question)
    progress = {number: part.progress for number, part in by_partition.items()}
    risks, workers, inputs = await asyncio.gather(
        risky_settings(cluster), running_workers(cluster), input_status(cluster, progress)
    )
    parts = by_partition.values()
    counts = _summed(part.waiting for part in parts)
    waiting = {kind: bills for kind, bills in counts.items() if not kind.startswith(HOLD)}
    since = {kind: min(part.waiting_since.get(kind, 2**62) for part in parts) for kind in waiting}
    return SystemStatus(
        catalog=prices.catalog,
        spot_means=prices.spot_means,
        fuel_units=prices.fuel_units,
        unknown_formulas=prices.unknown_formulas,
        partitions=len(parts),
        risks=risks,
        workers=[RunningWorker(worker.name, worker.host, worker.partitions) for worker in workers],
        lag=inputs.lag,
        blocked=inputs.blocked,
        input_losses=inputs.losses,
        bills=sum(part.bills - part.history for part in parts),
        partitions_with_backlog=sum(part.has_backlog for part in parts),
        waiting=waiting,
        held={kind.removeprefix(HOLD): bills for kind, bills in counts.items() if kind not in waiting},
        adjustments_with_no_bill=[event for part in parts for event in part.adjustments_with_no_bill],
        waiting_since={kind: dt.datetime.fromtimestamp(at, JST) for kind, at in since.items()},
        overdue=sorted(overdue, key=lambda reading: (reading.due, reading.supply_point)),
        dead_letters=_summed(part.letters for part in parts),
        history=sum(part.history for part in parts),
        running_out=running_out(prices.catalog.known_through if prices.catalog else {}, today),
        bill_from_far_ahead=sorted(distant, key=lambda found: found.supply_point),
    )


def running_out(known_through: dict[str, str], today: dt.date) -> list[str]:
    """Return the rates that a catalog will soon need more months of."""
    return [rate for rate, month in known_through.items() if (runs_out_on(month) - today).days <= NOTICE_DAYS]


async def _ask_partitions(
    cluster: Cluster, question: Status
) -> tuple[dict[int, Standing], list[OverdueReading], list[DistantBillFrom], Prices]:
    by_partition, overdue, prices = dict[int, Standing](), list[OverdueReading](), Prices(None, [], [], [])
    distant = list[DistantBillFrom]()
    async for number, items in ask(cluster, question, keep=without_half_hours):
        for item in items:
            match type_of(item):
                case "late":
                    overdue.append(_decode_overdue(item))
                case "far_ahead":
                    distant.append(msgspec.json.decode(item, type=DistantBillFrom))
                case "standing":
                    by_partition[number] = msgspec.json.decode(item, type=Standing)
                case _:
                    prices = msgspec.json.decode(item, type=Prices)
    return by_partition, overdue, distant, prices


def _summed(counts: Iterable[dict[str, int]]) -> dict[str, int]:
    return dict(sorted(sum(map(Counter, counts), Counter[str]()).items()))

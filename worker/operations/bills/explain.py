"""A supply point's bills, with their revisions and the arithmetic of each."""

import datetime as dt
from typing import NamedTuple

from contracts_schema import Charge, Estimate
from contracts_schema.wording import Language, Message
from worker.operations.arithmetic.bill import arithmetic
from worker.operations.bills.history import read_history
from worker.operations.reporter import SILENT, Reporter
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.topics.shared import PublishedCatalog, read_shared


class BillHistory(NamedTuple):
    """`events` has a bill's charges in order, and then its estimate if it waits. `catalogs` is by digest."""

    events: list[Charge | Estimate]
    catalogs: dict[str, PublishedCatalog]

    @property
    def charges(self) -> list[Charge]:
        return [event for event in self.events if isinstance(event, Charge)]

    @property
    def latest(self) -> Charge | Estimate:
        return self.events[-1]

    def working(self, language: Language) -> list[str] | None:
        """Return each step of the latest figures' arithmetic, or None if the bill has not been rated."""
        if not (self.latest.basis and self.latest.basis.segments):
            return None
        published = self.catalogs.get(self.latest.basis.catalog)
        return list(arithmetic(self.latest, published.catalog if published else None, language))


async def explain(
    cluster: Cluster, supply_point: str, bill_month: str | None = None, reporter: Reporter = SILENT
) -> list[BillHistory]:
    """Return the supply point's bills, oldest first. Closed bills are left out unless their month is asked for."""

    def on_closed(to: dt.date) -> None:
        reporter.note(Message("progress.closed_left_out", to=to))

    by_start: dict[dt.date, list[Charge | Estimate]] = {}
    for event in await read_history(cluster, [supply_point], bill_month=bill_month, on_closed=on_closed):
        by_start.setdefault(event.start, []).append(event)
    catalogs = {found.digest: found for found in (await read_shared(cluster, ["tariffs"])).catalogs}
    bills = [BillHistory(events, catalogs) for _, events in sorted(by_start.items())]
    return [bill for bill in bills if bill_month in (None, bill.latest.bill_month)]

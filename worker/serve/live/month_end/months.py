"""How each posting month (計上月) stands: the view's totals beside the deployment's record of its cut-offs."""

import asyncio
import datetime as dt
from typing import Literal, NamedTuple

from msgspec import Struct

from worker.operations.month_end.cutoffs import Cutoffs, RecordedTotals, read_cutoffs
from worker.operations.month_end.postings import ControlTotals
from worker.serve.view.database import Database
from worker.serve.view.following import or_failure
from worker.serve.view.posting_months import totals_by_posting_month
from worker.serve.view.queries import Freshness, freshness
from worker.streaming.kafka.cluster import Cluster

PostingState = Literal["open", "cutting_off", "catching_up", "final", "moved"]
_CLOCK_MARGIN = dt.timedelta(seconds=5)
"""A cut-off's time is in whole seconds, and may come from another machine's clock."""


class PostingMonth(Struct):
    """`totals` are the view's. Once the month is cut off they are `final`, if they are those of `at_cutoff`.

    Otherwise the view is still `catching_up`, or the month has `moved` because charges were lost. A month is
    `cutting_off` while its cut-off is running, or was stopped and must be run again.
    """

    posting_month: str
    state: PostingState
    totals: ControlTotals
    cut_off_at: dt.datetime | None
    at_cutoff: RecordedTotals | None


class MonthsInView(NamedTuple):
    freshness: Freshness
    totals: dict[str, ControlTotals]
    cutoffs: Cutoffs

    def month(self, month: str) -> PostingMonth:
        return _posting_month(month, self.totals.get(month, ControlTotals()), self.cutoffs, self.freshness.as_of)

    def months(self) -> list[PostingMonth]:
        """Return the months that have charges or a cut-off of their own, oldest first."""
        recorded = [month for record in self.cutoffs.records for month in (record.month, *record.totals)]
        return list(map(self.month, sorted({*self.totals, *recorded, *filter(None, [self.cutoffs.unfinished])})))


class PostingMonths:
    def __init__(self, cluster: Cluster, database: Database) -> None:
        self._cluster, self._database = cluster, database

    async def read(self) -> MonthsInView:
        """The cut-offs are read from Kafka each time, so that one made anywhere shows at once."""
        return await asyncio.to_thread(self._beside, await or_failure(lambda: read_cutoffs(self._cluster)))

    def _beside(self, cutoffs: Cutoffs) -> MonthsInView:
        with self._database.reading() as view:
            return MonthsInView(freshness(view), totals_by_posting_month(view), cutoffs)


def _posting_month(month: str, totals: ControlTotals, cutoffs: Cutoffs, as_of: dt.datetime | None) -> PostingMonth:
    state: PostingState
    if (ended_at := cutoffs.ended_at(month)) is None:
        state = "cutting_off" if month <= (cutoffs.unfinished or "") else "open"
    elif cutoffs.has_moved(month, totals.delta, totals.tax, totals.untaxed):
        state = "moved" if as_of and as_of > ended_at + _CLOCK_MARGIN else "catching_up"
    else:
        state = "final"
    return PostingMonth(month, state, totals, ended_at, cutoffs.totals(month))

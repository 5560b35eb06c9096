"""Unbilled revenue and completeness. Each copies the whole state, as its command does."""

from typing import Literal

from msgspec import Struct

from contracts_schema.wording import Message
from worker.failure import UsageError
from worker.operations.month_end.unbilled.files import unbilled_file
from worker.operations.month_end.unbilled.report import UnbilledReport, estimate_unbilled
from worker.operations.upkeep.audit import MissingBills, MonthCompleteness, PostingMonthTotals, run_audit
from worker.serve.live.lanes import Lane
from worker.serve.live.month_end.made_files import MadeFile, scratch_folder
from worker.streaming.kafka.cluster import Cluster

UnbilledFormat = Literal["csv", "jsonl"]
_MOST_MISSING = 200


class CompletenessReport(Struct):
    """`missing` has the first few of `missing_count` stretches of days that have no bill.

    `findings` counts the audit's findings by code. They do not decide `is_complete`.
    """

    is_complete: bool
    months: list[MonthCompleteness]
    posting_months: list[PostingMonthTotals]
    missing: list[MissingBills]
    missing_count: int
    findings: dict[str, int]


class MonthReports:
    def __init__(self, lane: Lane) -> None:
        self._lane = lane

    async def unbilled(self, month: str) -> UnbilledReport:
        return await self._lane.run_in_turn(lambda cluster: estimate_unbilled(cluster, month))

    async def unbilled_rows(self, month: str, suffix: UnbilledFormat) -> MadeFile:
        async def work(cluster: Cluster) -> MadeFile:
            with scratch_folder() as folder:
                with unbilled_file(path := folder / f"ryokin-unbilled-{month}.{suffix}") as write:
                    report = await estimate_unbilled(cluster, month, write)
                return MadeFile(path.name, path.open("rb"), report.totals)

        return await self._lane.run_in_turn(work)

    async def completeness(self, first: str | None, last: str | None) -> CompletenessReport:
        if first and last and first > last:
            raise UsageError(Message("month_end.months_reversed", first=first, last=last))
        kept, count = list[MissingBills](), 0

        def keep(missing: MissingBills) -> None:
            nonlocal count
            count += 1
            if count <= _MOST_MISSING:
                kept.append(missing)

        audit = await self._lane.run_in_turn(
            lambda cluster: run_audit(cluster, first, last, lambda finding: None, on_missing=keep)
        )
        findings = dict(audit.findings)
        return CompletenessReport(audit.is_complete, audit.completeness, audit.posting_months, kept, count, findings)

"""Proving that every bill has come out once, and having the workers publish what has not."""

import datetime as dt
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from msgspec import Struct

from contracts_schema.wording import Message
from worker.ledger import Repair, Selection
from worker.operations.month_end.cutoffs import Cutoffs, read_cutoffs
from worker.operations.month_end.postings import ControlTotals
from worker.operations.reporter import SILENT, Reporter
from worker.operations.system.commands import RunningCommand
from worker.operations.system.workers import require_workers, wait_for_running_workers
from worker.operations.upkeep.audit_completeness import MissingBills, MonthCompleteness
from worker.operations.upkeep.auditor import Audit, Finding, MonthTotals
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.topics.messages import RepairCommand
from worker.streaming.topics.provision import partition_counts, partitions_of
from worker.streaming.topics.shared import post
from worker.streaming.upkeep.lock import UpkeepLock, upkeep_lock

__all__ = [
    "AuditResult",
    "Finding",
    "MissingBills",
    "MonthCompleteness",
    "PostingMonthTotals",
    "repair_outputs",
    "run_audit",
]

_REPAIRS_A_COMMAND = 1_000


class PostingMonthTotals(Struct):
    """The control totals of the charges that were posted in a month, as its export has them.

    `has_moved` is true where they are not those that its cut-off recorded, as after a loss of charges.
    """

    posting_month: str
    is_cut_off: bool
    totals: ControlTotals
    has_moved: bool = False
    delta_at_cutoff: int | None = None


@dataclass
class AuditResult:
    """`findings` counts the findings by code, and `yen_short` is how much less the deltas come to than they should."""

    months: list[MonthTotals] = field(default_factory=list)
    findings: Counter[str] = field(default_factory=Counter)
    yen_short: int = 0
    repairable_bills: int = 0
    completeness: list[MonthCompleteness] = field(default_factory=list)
    posting_months: list[PostingMonthTotals] = field(default_factory=list)

    @property
    def is_complete(self) -> bool:
        """Say whether every bill that is due in the audited months has been charged, and no cut-off month has moved."""
        has_moved = any(month.has_moved for month in self.posting_months)
        return not (has_moved or any(month.outstanding for month in self.completeness))

    def sums(self) -> dict[str, int]:
        """Return each of the months' figures, summed over all the months."""
        names = [name for name in MonthTotals.__struct_fields__ if name != "bill_month"]
        return {name: sum(getattr(month, name) for month in self.months) for name in names}


async def run_audit(
    cluster: Cluster,
    first_month: str | None,
    last_month: str | None,
    on_finding: Callable[[Finding], object],
    reporter: Reporter = SILENT,
    *,
    on_missing: Callable[[MissingBills], object] = lambda missing: None,
    today: dt.date | None = None,
) -> AuditResult:
    """Audit the bills of these months, and total the posting months among them.

    There may be a finding for every bill, so each goes to `on_finding`. Days with no bill go to `on_missing`.
    """
    selection = Selection(None, first_month, last_month)
    audit, result = Audit(cluster, selection, today), AuditResult()
    cutoffs = await _cutoffs_if_any(cluster)  # Read first, so that every charge of a cut-off month is on the topic.
    async with audit.prepared() as numbers:
        with reporter.stage(Message("stage.auditing"), len(numbers)) as advance:
            for number in numbers:
                async for found in audit.partition(number):
                    if isinstance(found, Repair):
                        result.repairable_bills += 1
                    elif isinstance(found, MissingBills):
                        on_missing(found)
                    else:
                        result.findings[found.code] += 1
                        result.yen_short += found.yen
                        on_finding(found)
                advance(1)
    result.months = [totals for _, totals in sorted(audit.months.items())]
    result.completeness = audit.completeness.months()
    result.posting_months = _posting_months(audit.posting_months, cutoffs, selection)
    return result


async def _cutoffs_if_any(cluster: Cluster) -> Cutoffs:
    """An audit must also work on a deployment that has lost its topic of commands."""
    return await read_cutoffs(cluster) if "commands" in await partition_counts(cluster) else Cutoffs()


def _posting_months(
    found: dict[str, ControlTotals], cutoffs: Cutoffs, selection: Selection
) -> list[PostingMonthTotals]:
    """A month that had charges at its cut-off is listed even if they have all gone."""
    recorded = [month for record in cutoffs.records for month in record.totals if selection.has_month(month)]
    months = []
    for month in sorted({*found, *recorded}):
        totals, then = found.get(month, ControlTotals()), cutoffs.totals(month)
        has_moved = cutoffs.has_moved(month, totals.delta, totals.tax, totals.untaxed)
        months.append(PostingMonthTotals(month, then is not None, totals, has_moved, then.delta if then else None))
    return months


async def repair_outputs(
    cluster: Cluster, first_month: str | None, last_month: str | None, reporter: Reporter = SILENT
) -> int:
    """Have the workers publish what an audit of these months finds missing, and return the number of such bills."""
    await partitions_of(cluster, "commands")
    async with upkeep_lock(cluster, "audit --repair", reporter.note) as lock:
        await wait_for_running_workers(cluster)
        command = RunningCommand(cluster)
        count = await _order_repairs(cluster, lock, Selection(None, first_month, last_month), command.id)
        if count:
            await command.start(RepairCommand(id=command.id))
            await command.finish(reporter)
        return count


async def _order_repairs(cluster: Cluster, lock: UpkeepLock, selection: Selection, command_id: str) -> int:
    audit, count = Audit(cluster, selection), 0

    async def order(number: int, repairs: list[Repair]) -> None:
        nonlocal count
        if not count:
            await require_workers(cluster, "repair")
        await lock.confirm()
        await post(cluster, "commands", RepairCommand(id=command_id, partition=number, repairs=repairs))
        count += len(repairs)

    async with audit.prepared() as numbers:
        for number in numbers:
            repairs: list[Repair] = []
            async for found in audit.partition(number):
                if isinstance(found, Repair):
                    repairs.append(found)
                if len(repairs) == _REPAIRS_A_COMMAND:
                    await order(number, repairs)
                    repairs = []
            if repairs:
                await order(number, repairs)
    return count

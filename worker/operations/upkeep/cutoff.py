"""Cutting off a posting month (計上月): having every partition end it, and then recording what it came to.

Both steps can be taken again, so a cut-off that was killed is simply run anew. The totals come from an audit, because
a month may be recorded only while none of its charges is lost: a later repair would add to it.
"""

import datetime as dt
from typing import NamedTuple

from contracts_schema import JST
from contracts_schema.months import month_of
from contracts_schema.wording import Message
from worker.failure import Failure, UsageError
from worker.ledger import Repair, Selection
from worker.operations.month_end.cutoffs import Cutoffs, RecordedTotals, read_cutoffs
from worker.operations.reporter import SILENT, Reporter
from worker.operations.spelling import BILL_MONTH
from worker.operations.system.commands import RunningCommand
from worker.operations.system.workers import require_workers, running_workers, wait_for_running_workers
from worker.operations.upkeep.audit_completeness import MonthCompleteness
from worker.operations.upkeep.auditor import Audit, Finding
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.topics.messages import CutoffCommand, CutoffRecord
from worker.streaming.topics.shared import post, read_shared
from worker.streaming.upkeep.lock import UpkeepLock, upkeep_lock

_UNREPAIRABLE_LOSSES = ("charges_expired", "closed_charges_differ")


class CutoffPreview(NamedTuple):
    """`totals` has the posting months that would end, as they stand, or only this month if it `is_cut_off`."""

    month: str
    is_cut_off: bool
    totals: dict[str, RecordedTotals]
    outstanding: list[MonthCompleteness]
    """The bill months up to this one in which bills wait, are held or are missing. Their charges will post later."""
    is_current_month: bool
    bills_to_repair: int
    """The bills that have lost charges. No month can be cut off until they are repaired."""
    has_unrepairable_losses: bool
    """Whether `charges` lacks some that have expired or are of closed bills."""
    has_moved: bool
    """Whether the month is cut off, and `charges` no longer comes to its recorded totals."""

    @property
    def has_charges(self) -> bool:
        return self.month in self.totals


class CutoffResult(NamedTuple):
    """`totals` has each posting month that has charges and has now ended. It is empty if all had ended before."""

    month: str
    totals: dict[str, RecordedTotals]


class _Books(NamedTuple):
    totals: dict[str, RecordedTotals]
    completeness: list[MonthCompleteness]
    bills_to_repair: int
    has_unrepairable_losses: bool

    def between(self, cutoffs: Cutoffs, month: str) -> dict[str, RecordedTotals]:
        return {own: totals for own, totals in self.totals.items() if own <= month and not cutoffs.is_cut_off(own)}


def check_month(month: str) -> None:
    """Raise `UsageError` for a month that has not begun in Japan, since a cut-off cannot be taken back."""
    if not BILL_MONTH.fullmatch(month):
        raise UsageError(Message("cutoff.not_a_month", month=repr(month)))
    if month > (now := _current_month()):
        raise UsageError(Message("cutoff.future_month", month=month, now=now))


def refuse_lost_charges(bills: int, month: str) -> None:
    if bills:
        raise Failure(Message("cutoff.charges_lost", bills=bills, month=month))


async def preview_cutoff(cluster: Cluster, month: str, reporter: Reporter = SILENT) -> CutoffPreview:
    """Show what a cut-off would end, once the running workers have taken their input. This changes nothing."""
    check_month(month)
    cutoffs = await read_cutoffs(cluster)
    await wait_for_running_workers(cluster)
    books = await _audit(cluster, reporter)
    recorded, now = cutoffs.totals(month), books.totals.get(month, RecordedTotals())
    return CutoffPreview(
        month=month,
        is_cut_off=recorded is not None,
        totals=books.between(cutoffs, month) if recorded is None else {month: recorded},
        outstanding=[own for own in books.completeness if own.bill_month <= month and own.outstanding],
        is_current_month=month == _current_month(),
        bills_to_repair=books.bills_to_repair,
        has_unrepairable_losses=books.has_unrepairable_losses,
        has_moved=cutoffs.has_moved(month, now.delta, now.tax_delta, now.untaxed_delta),
    )


async def cut_off_month(cluster: Cluster, month: str, reporter: Reporter = SILENT) -> CutoffResult:
    """End this posting month and all before it. Once this returns, no charge is ever added to them."""
    check_month(month)
    await read_cutoffs(cluster)  # This says so if there is no deployment, before the lock creates a topic.
    async with upkeep_lock(cluster, "cutoff", reporter.note) as lock:
        (await read_shared(cluster, ["tariffs"])).refuse_unfinished()
        if (cutoffs := await read_cutoffs(cluster)).is_cut_off(month):
            return CutoffResult(month, {})
        await require_workers(cluster, "cut a month off")
        if older := [worker.name for worker in await running_workers(cluster) if not worker.knows_cutoffs]:
            raise Failure(Message("cutoff.older_worker", worker=older[0]))
        command = RunningCommand(cluster)
        await lock.confirm()
        await command.start(CutoffCommand(id=command.id, month=month))
        with reporter.stage(Message("stage.cutting_off"), 1000) as advance:
            await command.finish(reporter, advance)
        books = await _audit(cluster, reporter)
        refuse_lost_charges(books.bills_to_repair, month)
        await _record(cluster, lock, month, totals := books.between(cutoffs, month))
        return CutoffResult(month, totals)


async def record_again(cluster: Cluster, lock: UpkeepLock, month: str, reporter: Reporter) -> bool:
    """Record a cut-off that every partition's state has and `commands` lacks, after a restore or an adoption.

    Return False if charges are lost. The cut-off is then left unfinished, to be run again after a repair.
    """
    if (cutoffs := await read_cutoffs(cluster)).is_cut_off(month):
        return True
    books = await _audit(cluster, reporter)
    if books.bills_to_repair:
        await lock.confirm()
        await post(cluster, "commands", CutoffCommand(id=RunningCommand(cluster).id, month=month))
        return False
    await _record(cluster, lock, month, books.between(cutoffs, month))
    return True


async def _record(cluster: Cluster, lock: UpkeepLock, month: str, totals: dict[str, RecordedTotals]) -> None:
    await lock.confirm()
    now = dt.datetime.now(JST).replace(microsecond=0)
    await post(cluster, "commands", CutoffRecord(month=month, ended_at=now, totals=totals))


async def _audit(cluster: Cluster, reporter: Reporter) -> _Books:
    audit, to_repair, has_losses = Audit(cluster, Selection()), 0, False
    async with audit.prepared() as numbers:
        with reporter.stage(Message("stage.adding_up"), len(numbers)) as advance:
            for number in numbers:
                async for found in audit.partition(number):
                    to_repair += isinstance(found, Repair) and found.booked is not None
                    has_losses |= isinstance(found, Finding) and found.code in _UNREPAIRABLE_LOSSES
                advance(1)
    months = sorted(audit.posting_months.items())
    totals = {
        month: RecordedTotals(own.charges, own.delta, own.tax, own.untaxed, own.purchases) for month, own in months
    }
    return _Books(totals, audit.completeness.months(), to_repair, has_losses)


def _current_month() -> str:
    return month_of(dt.datetime.now(JST).date())

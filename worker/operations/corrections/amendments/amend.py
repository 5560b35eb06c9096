"""Working out the adjustments that put closed bills right. Nothing is published: a person sends the file."""

import asyncio
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from msgspec import Struct

from contracts_schema import encode
from worker.catalog import Catalog
from worker.failure import Failure, UsageError
from worker.files import Entry
from worker.ledger import PartitionState, Selection, without_half_hours
from worker.ledger.model.account import Account
from worker.operations.corrections.amendments.differences import BillAmendment, CannotAmend, PointAmendment
from worker.operations.corrections.amendments.gathering import GatheredArchive, archive_root
from worker.operations.corrections.amendments.records import AmendedPoint, new_record
from worker.operations.drafts import draft_of
from worker.operations.reporter import SILENT, Reporter
from worker.operations.system.workers import wait_for_running_workers
from worker.rating import Rater
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.state.restore import partition_states
from worker.streaming.state.store import temporary_store
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import Shared, read_shared

__all__ = ["AmendOptions", "AmendmentResult", "BillAmendment", "LeftOut", "amend_closed_bills"]


class AmendOptions(NamedTuple):
    """With no `out`, it is a preview that writes nothing. Only a preview may try a `catalog` that is not live."""

    selection: Selection = Selection()
    out: Path | None = None
    catalog: Catalog | None = None
    waives_increases: bool = False
    never_holds: bool = False


class LeftOut(Struct, tag_field="type", tag="left_out"):
    """A supply point for which no adjustment was worked out, and why."""

    supply_point: str
    message: str


class AmendmentResult(Struct, tag_field="type", tag="amended"):
    """`bills` counts the `examined` bills that differ, and `waived` is what the customers of all those are spared.

    `passed_over` counts the events in the files that are for no closed day, and that `ryokin send` takes as they are.
    """

    catalog: str
    examined: int = 0
    bills: int = 0
    adjustments: int = 0
    up: int = 0
    down: int = 0
    delta: int = 0
    waived: int = 0
    left_out: int = 0
    passed_over: int = 0

    def count(self, differences: list[BillAmendment]) -> None:
        self.bills += len({own.bill_id for own in differences})
        for own in differences:
            self.adjustments += len(own.adjustments)
            self.up, self.down = self.up + max(own.delta, 0), self.down + min(own.delta, 0)
        self.delta = self.up + self.down


async def amend_closed_bills(
    cluster: Cluster,
    archive: Path,
    corrections: Iterable[Entry] | None,
    options: AmendOptions,
    on_item: Callable[[BillAmendment | LeftOut], object],
    reporter: Reporter = SILENT,
) -> AmendmentResult:
    """Rate closed bills again with the live catalog and prices: those that `corrections` change, or with None all.

    With `options.out`, the adjustments are written there, and a record of them is added to the archive.
    """
    root, numbers = archive_root(archive), await partitions_of(cluster, "state")
    if options.out and options.out.suffix.lower() != ".jsonl":
        raise UsageError(f"--out: {options.out} does not end in .jsonl; the adjustments are written as JSON Lines")
    await wait_for_running_workers(cluster)  # They may not have taken the last amendment's adjustments yet.
    rater = _rater_for(await read_shared(cluster, ["prices", "tariffs"]), options)
    with temporary_store() as scratch, ExitStack() as files:
        gathered = GatheredArchive(scratch)
        await gathered.add_corrections(corrections or ())
        await gathered.add_archive(root, options.selection.supply_point)
        run = _AmendmentRun(gathered, rater, options, on_item, every_bill=corrections is None)
        # The record is entered last and so finished first: no adjustment may be sent that the archive does not know.
        out = files.enter_context(draft_of(options.out)).file if options.out else None
        records = files.enter_context(new_record(root, rater.catalog.digest)) if out else None
        with reporter.stage("Rating closed bills", len(numbers)) as advance:
            async for _, store in partition_states(cluster, numbers, without_half_hours):
                for account in filter(run.covers, PartitionState(store).all_accounts()):
                    if (record := run.amend(account)) and out and records:
                        records.write(record)
                        out.writelines([encode(adjustment) + b"\n" for adjustment in record.adjustments])
                    await asyncio.sleep(0)
                advance(1)
    return run.result


class _AmendmentRun:
    def __init__(
        self,
        gathered: GatheredArchive,
        rater: Rater,
        options: AmendOptions,
        on_item: Callable[[BillAmendment | LeftOut], object],
        *,
        every_bill: bool,
    ) -> None:
        self.result = AmendmentResult(rater.catalog.digest, passed_over=gathered.corrections)
        self._gathered, self._rater, self._options, self._on_item = gathered, rater, options, on_item
        self._every_bill = every_bill

    def covers(self, account: Account) -> bool:
        point = account.supply_point
        is_chosen = account.closed_to is not None and self._options.selection.supply_point in (None, point)
        return is_chosen and (self._every_bill or self._gathered.has_corrections(point))

    def amend(self, account: Account) -> AmendedPoint | None:
        point, result, options = account.supply_point, self.result, self._options
        amendment = PointAmendment(account, self._gathered.of(point, account.closure.to), self._rater)
        result.passed_over -= len(amendment.corrections)
        if not (self._every_bill or amendment.corrections):
            return None
        try:
            found = amendment.work_out(options.selection, every_bill=self._every_bill, waives=options.waives_increases)
        except CannotAmend as why:
            result.left_out += 1
            self._on_item(LeftOut(point, str(why)))
            return None
        result.examined, result.waived = result.examined + found.examined, result.waived + found.waived
        result.count(found.differences)
        for difference in found.differences:
            self._on_item(difference)
        return found.record


def _rater_for(shared: Shared, options: AmendOptions) -> Rater:
    shared.refuse_unfinished()
    catalog = options.catalog or shared.live.catalog
    if options.out and catalog.digest != shared.live.digest:
        raise Failure(
            "--tariffs: that catalog is not the live one, so the next amendment would undo this one; "
            "publish it first with `ryokin tariffs publish`, or leave --out off for a preview"
        )
    return shared.rater(catalog.never_holding() if options.never_holds else catalog)

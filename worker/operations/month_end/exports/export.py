"""Exporting a month: as batches of rows, or into a file that appears whole or not at all."""

import asyncio
import hashlib
import os
import uuid
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AbstractContextManager, asynccontextmanager, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import msgspec

from contracts_schema.months import day_in
from contracts_schema.wording import Message
from worker.failure import Failure, UsageError
from worker.operations.month_end.cutoffs import Cutoffs, read_cutoffs
from worker.operations.month_end.decoding import decode_figures, decode_without_working
from worker.operations.month_end.exports.accounts import ChartOfAccounts
from worker.operations.month_end.exports.columns import COLUMNS, ExportKind, ExportRow
from worker.operations.month_end.exports.journal import Journal, JournalLine
from worker.operations.month_end.exports.rows import charge_rows, line_rows
from worker.operations.month_end.exports.summary import ExportStatus, ExportSummary, JournalTotals
from worker.operations.month_end.exports.text_files import WriteRows, csv_file, json_lines_file
from worker.operations.month_end.exports.workbook import workbook_file
from worker.operations.month_end.invoices.tax import TaxMethod
from worker.operations.month_end.postings import ControlTotals, Posting
from worker.operations.month_end.reading import MonthPostings, MonthScope, read_postings
from worker.operations.month_end.sorting import disk_sort
from worker.operations.reporter import SILENT, Reporter
from worker.operations.spelling import month_for_excel
from worker.streaming.kafka.cluster import Cluster

FILE_FORMATS: dict[str, Callable[[Path, ExportSummary, bool], AbstractContextManager[WriteRows]]] = {
    ".csv": csv_file,
    ".xlsx": workbook_file,
    ".jsonl": json_lines_file,
}
_BATCH = 200
"""The postings in a batch."""


class ExportOptions(NamedTuple):
    """`accounts` and `tax_method` matter only to a journal. The method must be that of the month's invoices."""

    kind: ExportKind = "charges"
    japanese: bool = False
    accounts: ChartOfAccounts = ChartOfAccounts()
    tax_method: TaxMethod = TaxMethod()


class MonthExport:
    """The rows of an export. `summary` is complete each time that `batches` has ended.

    Only the sums can show that a month has moved since its cut-off. Its status therefore changes at the end of the
    first `batches`, and only a second one has that status in its rows.
    """

    def __init__(self, postings: MonthPostings, options: ExportOptions, cutoffs: Cutoffs, reporter: Reporter) -> None:
        self._postings, self._options, self._cutoffs, self._reporter = postings, options, cutoffs, reporter
        (month, by), recorded = postings.scope, cutoffs.totals(postings.scope.month)
        status: ExportStatus = "final" if recorded else "incomplete" if postings.expired else "provisional"
        self.columns = COLUMNS[options.kind]
        self.summary = ExportSummary(options.kind, by, month, status, ControlTotals(), foreign=postings.foreign)
        self.summary.expired_partitions = postings.expired
        self.summary.delta_at_cutoff = recorded.delta if recorded else None

    def batches(self) -> Iterator[list[ExportRow]]:
        """Yield the rows, a batch at a time. A journal's batches are empty until the last."""
        summary, totals = self.summary, ControlTotals()
        summary.totals, summary.rows = totals, 0
        for rows in self._journal() if self._options.kind == "journal" else self._itemised():
            summary.rows += len(rows)
            yield rows
        summary.doubled = self._postings.doubled
        if self._cutoffs.has_moved(summary.month, totals.delta, totals.tax, totals.untaxed):
            summary.status = "moved"

    def _counted(self) -> Iterator[list[Posting]]:
        postings = self._postings.decoded_by(
            decode_figures if self._options.kind == "charges" else decode_without_working
        )
        with self._reporter.stage(Message("stage.exporting"), self._postings.records) as advance:
            while batch := list(islice(postings, _BATCH)):
                for posting in batch:
                    self.summary.totals.add(posting)
                yield batch
                advance(len(batch))

    def _itemised(self) -> Iterator[list[ExportRow]]:
        rows_of = line_rows if self._options.kind == "lines" else charge_rows
        for batch in self._counted():
            yield [row for posting in batch for row in rows_of(posting, self.summary.status)]

    def _journal(self) -> Iterator[list[ExportRow]]:
        with disk_sort() as by_customer:
            journal = Journal(self._options.accounts, self._options.tax_method, by_customer)
            for batch in self._counted():
                journal.add(batch)
                yield []
            by_rate = journal.invoiced_tax()
        lines, invoiced = journal.lines(self.summary.totals, by_rate), sum(by_rate.values())
        debit, credit = sum(max(line.yen, 0) for line in lines), sum(max(-line.yen, 0) for line in lines)
        if debit != credit:
            raise Failure(Message("export.unbalanced", debit=debit, credit=credit))
        self.summary.journal = JournalTotals(debit, credit, invoiced, invoiced - self.summary.totals.tax)
        yield [self._journal_row(line) for line in lines]

    def _journal_row(self, line: JournalLine) -> ExportRow:
        month, account = self.summary.month, line.account
        subject = "電気料金" if line.entry == 1 else "請求書の消費税の端数調整"
        subject = "余剰電力の買取" if line.kind in ("purchases", "payable") else subject
        description = f"{subject} {month_for_excel(month)}"
        return (
            *(line.entry, day_in(month, 31), month, self.summary.status, line.kind, account.code, account.name),
            *(line.tax_class, line.percent, max(line.yen, 0), max(-line.yen, 0), description),
        )


@asynccontextmanager
async def open_export(
    cluster: Cluster, scope: MonthScope, options: ExportOptions, reporter: Reporter = SILENT
) -> AsyncIterator[MonthExport]:
    """Give a month's export as rows. A bill month is never final, because its bills can still be corrected."""
    if options.kind == "journal" and scope.by != "posting_month":
        raise UsageError(Message("export.journal_by_bill_month", month=scope.month))
    # This is asked first. A month that is cut off only after its charges were read may have gained some meanwhile.
    cutoffs = await read_cutoffs(cluster) if scope.by == "posting_month" else Cutoffs()
    async with read_postings(cluster, scope, reporter) as postings:
        yield MonthExport(postings, options, cutoffs, reporter)


async def export_month(
    cluster: Cluster, scope: MonthScope, path: Path, options: ExportOptions, reporter: Reporter = SILENT
) -> ExportSummary:
    """Write a month in the format of the path's suffix, and its summary beside it. Both replace any earlier files."""
    check_destination(path)
    with _whole_file(totals_path(path)) as totals_draft, _whole_file(path) as draft:
        async with open_export(cluster, scope, options, reporter) as export:
            status_in_rows = None
            while status_in_rows != export.summary.status:
                status_in_rows = export.summary.status
                with FILE_FORMATS[path.suffix.lower()](draft, export.summary, options.japanese) as write:
                    for rows in export.batches():
                        write(rows)
                        await asyncio.sleep(0)  # Ctrl-C and other tasks get their turn only here.
        with draft.open("rb") as file:
            export.summary.sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        totals_draft.write_bytes(msgspec.json.format(msgspec.json.encode(export.summary)) + b"\n")
    return export.summary


def totals_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.totals.json")


def check_destination(path: Path) -> None:
    """Raise `UsageError` unless an export can have this path."""
    if path.suffix.lower() not in FILE_FORMATS:
        raise UsageError(Message("export.kind", path=repr(str(path))))
    if not path.parent.is_dir():
        raise UsageError(Message("export.no_folder", folder=repr(str(path.parent))))
    for own in (path, totals_path(path)):
        if own.exists() and not own.is_file():
            raise UsageError(Message("failure.not_a_file", path=repr(str(own))))


@contextmanager
def _whole_file(path: Path) -> Iterator[Path]:
    """Give a hidden file to write, which takes the path's name only once it is complete and on the disk."""
    draft = path.with_name(f".ryokin-{uuid.uuid4().hex}.part")
    try:
        draft.touch()
        yield draft
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    except (ConnectionError, TimeoutError):
        raise
    except OSError as error:
        raise Failure(
            Message("export.not_written", error=error.strerror or error, folder=repr(str(path.parent)))
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()

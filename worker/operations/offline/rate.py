"""Rating files with the worker's own ledger, and no broker."""

import datetime as dt
from collections.abc import Callable, Iterable
from typing import NamedTuple

from contracts_schema import Contract, DeadLetter, Refusal, encode
from contracts_schema.wording import Message
from worker.catalog import Catalog
from worker.files import Entry
from worker.ledger import OfflineLedger, PartitionState
from worker.operations.inputs.formulas import UnknownFormulas
from worker.operations.inputs.schedule import ReadingSchedule
from worker.operations.reporter import SILENT, Reporter
from worker.streaming.state.store import temporary_store


class RatingProblems(NamedTuple):
    """`faults` are the errors that stopped a bill from being rated."""

    dead_letters: int
    faults: list[Exception]
    unmetered_left_out: int = 0


def rate_input(
    entries: Iterable[Entry | DeadLetter],
    catalog: Catalog,
    on_output: Callable[[bytes], None],
    reporter: Reporter = SILENT,
    unmetered_through: dt.date | None = None,
) -> RatingProblems:
    """Give `on_output` each encoded charge and dead letter in order, and then the estimates of the bills that wait.

    After the last entry, the supply points that have no meter are billed up to `unmetered_through`.
    """
    file, formulas, dead_letters = None, UnknownFormulas(catalog, reporter.note), 0
    has_devices = False
    with temporary_store() as store:
        ledger = OfflineLedger(store, catalog, on_output)
        for entry in entries:
            if entry.file != file:
                file = entry.file
                ledger.flush()
            if isinstance(entry, DeadLetter):
                letter = entry
            else:
                try:
                    ledger.apply(entry.event)
                    formulas.mention(entry)
                    has_devices = has_devices or (type(entry.event) is Contract and bool(entry.event.devices))
                    continue
                except Refusal as refusal:
                    letter = refusal.dead_letter(entry.original(), file=entry.file, line=entry.line)
            dead_letters += 1
            ledger.flush(ends_file=False)  # The charges of earlier events come first.
            on_output(encode(letter))
        schedule = ReadingSchedule(catalog, unmetered_through or dt.date.min)
        if unmetered_through:
            ledger.flush()
            for reading in [own for x in PartitionState(store).all_accounts() for own in schedule.readings_for(x)]:
                ledger.apply(reading)
        elif has_devices:
            reporter.note(Message("progress.unmetered_not_billed"))
        if advice := schedule.totals.advice:
            reporter.note(advice)
        for estimate in ledger.estimates():
            on_output(estimate)
    return RatingProblems(dead_letters, [error for _, error in ledger.faults], len(schedule.totals.lacking_bill_from))

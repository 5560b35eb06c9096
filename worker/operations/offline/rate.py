"""Rating files with the worker's own ledger, and no broker."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from contracts_schema import DeadLetter, Refusal, encode
from worker.catalog import Catalog
from worker.files import Entry
from worker.ledger import OfflineLedger
from worker.operations.inputs.formulas import UnknownFormulas
from worker.operations.reporter import SILENT, Reporter
from worker.streaming.state.store import temporary_store


class RatingProblems(NamedTuple):
    """`faults` are the errors that stopped a bill from being rated."""

    dead_letters: int
    faults: list[Exception]


def rate_input(
    entries: Iterable[Entry | DeadLetter],
    catalog: Catalog,
    on_output: Callable[[bytes], None],
    reporter: Reporter = SILENT,
) -> RatingProblems:
    """Give `on_output` each encoded charge and dead letter in order, and then the estimates of the bills that wait."""
    file, formulas, dead_letters = None, UnknownFormulas(catalog, reporter.note), 0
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
                    continue
                except Refusal as refusal:
                    letter = refusal.dead_letter(entry.original(), file=entry.file, line=entry.line)
            dead_letters += 1
            ledger.flush(ends_file=False)  # The charges of earlier events come first.
            on_output(encode(letter))
        for estimate in ledger.estimates():
            on_output(estimate)
    return RatingProblems(dead_letters, [error for _, error in ledger.faults])

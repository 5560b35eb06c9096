"""Sending files: every row is checked before any event is published."""

import datetime as dt
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

from contracts_schema import JST, Contract, DeadLetter, Refusal
from contracts_schema.wording import Message
from worker.catalog import Catalog
from worker.files import Entry, rows_of
from worker.ledger.model.overdue import FAR_AHEAD, bill_from_beyond
from worker.market import misspelt_formula
from worker.operations.inputs.feed import FeedRecord, feed, grouped, record_for
from worker.operations.inputs.formulas import UnknownFormulas
from worker.operations.reporter import SILENT, Reporter
from worker.rating import Terms
from worker.rating.contracts import terms_of
from worker.rating.size import check_eligible
from worker.streaming.kafka.cluster import Cluster

_MOST_OFFERS_CHECKED = 10_000
_DISTANT_SHOWN = 5


@dataclass
class CheckedInput:
    """The counts of good and bad rows. The good rows' events wait in a temporary file, since there may be millions."""

    spool: IO[bytes]
    good: int = 0
    bad: int = 0
    prices: int = 0
    has_corrections: bool = False

    def add(self, entry: Entry) -> None:
        topic, key, value, _ = record_for(entry.event)
        self.spool.write(f"{topic} {key} ".encode() + value + b"\n")
        self.good += 1
        self.prices += not key
        self.has_corrections = self.has_corrections or entry.event.revision > 0

    def records(self) -> Iterator[FeedRecord]:
        self.spool.seek(0)
        for line in self.spool:
            topic, key, value = line[:-1].split(b" ", 2)
            yield FeedRecord(topic.decode(), key.decode(), value)


@contextmanager
def check_input(
    entries: Iterable[Entry | DeadLetter],
    catalog: Catalog,
    on_bad_row: Callable[[DeadLetter], object],
    reporter: Reporter = SILENT,
) -> Iterator[CheckedInput]:
    """Read all the entries, and keep the good ones for as long as the context lasts."""
    formulas, offers = UnknownFormulas(catalog, reporter.note), _UnofferedContracts(catalog, reporter.note)
    distant = _DistantContracts(reporter.note)
    with tempfile.TemporaryFile() as spool:
        checked = CheckedInput(spool)
        for entry in entries:
            if not isinstance(entry, DeadLetter) and (refusal := misspelt_formula(entry.event, catalog.formula_names)):
                entry = refusal.dead_letter(entry.original(), file=entry.file, line=entry.line)
            if isinstance(entry, DeadLetter):
                checked.bad += rows_of(entry)
                on_bad_row(entry)
            else:
                checked.add(entry)
                formulas.mention(entry)
                offers.mention(entry)
                distant.mention(entry)
        distant.finish()
        yield checked


async def send_input(cluster: Cluster, checked: CheckedInput, reporter: Reporter = SILENT) -> None:
    """Publish the good rows. Corrections are grouped by supply point, so that no bill is issued half corrected."""
    with reporter.stage(Message("stage.sending"), checked.good) as advance:
        await feed(cluster, grouped(checked.records()) if checked.has_corrections else checked.records(), advance)


class _UnofferedContracts:
    """Warns of contracts that the catalog does not offer. The workers decide, with the catalog that is live by then."""

    def __init__(self, catalog: Catalog, warn: Callable[[Message], None]) -> None:
        self._catalog, self._warn = catalog, warn
        self._seen: set[tuple[Terms, tuple[str, ...]]] = set()

    def mention(self, entry: Entry) -> None:
        event = entry.event
        if not isinstance(event, Contract) or event.withdrawn or len(self._seen) >= _MOST_OFFERS_CHECKED:
            return
        if (offer := (terms_of(event), event.discounts_ever())) in self._seen:
            return
        self._seen.add(offer)
        try:
            check_eligible(*offer, self._catalog)
        except Refusal as refusal:
            place = f"{entry.file}:{entry.line}"
            self._warn(Message("progress.unoffered_contract", place=place, why=refusal.why))


class _DistantContracts:
    """Warns of contracts whose `bill_from` is so far ahead that it may be mistyped."""

    def __init__(self, warn: Callable[[Message], None]) -> None:
        self._warn, self._count = warn, 0
        self._last_likely = dt.datetime.now(JST).date() + FAR_AHEAD

    def mention(self, entry: Entry) -> None:
        if isinstance(event := entry.event, Contract) and (day := bill_from_beyond(event, self._last_likely)):
            self._count += 1
            if self._count <= _DISTANT_SHOWN:
                place, point = f"{entry.file}:{entry.line}", event.supply_point
                self._warn(
                    Message("progress.distant_bill_from", place=place, day=day, days=FAR_AHEAD.days, point=point)
                )

    def finish(self) -> None:
        if self._count > _DISTANT_SHOWN:
            self._warn(Message("progress.distant_bill_from.count", count=self._count))

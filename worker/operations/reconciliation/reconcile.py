"""Comparing the old system's bills with those that Ryokin rates from files, or with the live ones."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AsyncExitStack, contextmanager
from typing import TYPE_CHECKING, NamedTuple

from contracts_schema import DeadLetter, Refusal
from contracts_schema.wording import Message
from worker.catalog import Catalog
from worker.failure import Failure
from worker.files import Entry, Options, rows_of
from worker.files.old_bills import read_old_bills
from worker.files.scratch import scratch_database
from worker.ledger import OfflineLedger, PartitionState, Store
from worker.market import Market
from worker.operations.inputs.files import opened
from worker.operations.inputs.formulas import UnknownFormulas
from worker.operations.reconciliation.choices import TrialRaters
from worker.operations.reconciliation.matching import paired
from worker.operations.reconciliation.old_side import OldSide
from worker.operations.reconciliation.own_side import own_bills
from worker.operations.reconciliation.results import Agreement, Reconciliation
from worker.operations.reconciliation.tally import PairTally
from worker.operations.reconciliation.trials import RuleTrials
from worker.operations.reporter import SILENT, Reporter
from worker.rating import Rater
from worker.streaming.state.store import temporary_store

if TYPE_CHECKING:
    from worker.streaming.kafka.cluster import Cluster


class ReconcileRequest(NamedTuple):
    """`old` names the old system's table, and `titles` has its own title for any field. The months are inclusive."""

    old: str
    options: Options
    titles: Mapping[str, str]
    on_bad_row: Callable[[DeadLetter], object]
    first_month: str | None = None
    last_month: str | None = None
    searches: bool = True


def reconcile_files(
    request: ReconcileRequest, entries: Iterable[Entry | DeadLetter], catalog: Catalog, reporter: Reporter = SILENT
) -> Reconciliation:
    """Rate the entries as a worker would, with no broker, and compare their bills."""
    with _reconciler(request, reporter) as reconciler, temporary_store() as store:
        market, file, formulas = Market(), None, UnknownFormulas(catalog, reporter.note)
        ledger = OfflineLedger(store, catalog, lambda charge: None, market)
        for entry in entries:
            if entry.file != file:
                file = entry.file
                ledger.flush()
            if isinstance(entry, DeadLetter):
                reconciler.refuse(entry)
                continue
            try:
                ledger.apply(entry.event)
                formulas.mention(entry)
            except Refusal as refusal:
                reconciler.refuse(refusal.dead_letter(entry.original(), file=entry.file, line=entry.line))
        ledger.flush()
        return reconciler.compare([store], Rater(catalog, market), rerates=False)


async def reconcile_live(
    cluster: "Cluster", request: ReconcileRequest, candidate: Catalog | None = None, reporter: Reporter = SILENT
) -> Reconciliation:
    """Compare the bills in a copy of the state, as they were charged or as a candidate catalog would rate them."""
    # The Kafka clients are slow to load, and files need none.
    from worker.streaming.state.restore import partition_states
    from worker.streaming.topics.provision import partitions_of
    from worker.streaming.topics.shared import read_shared

    async with AsyncExitStack() as stack:
        reconciler, stores = stack.enter_context(_reconciler(request, reporter)), []
        numbers = await partitions_of(cluster, "state")
        with reporter.stage("Copying the state", len(numbers)) as advance:
            for number in numbers:  # A copy lasts while its iterator is open, and the search needs them all.
                copies = partition_states(cluster, [number])
                stack.push_async_callback(copies.aclose)
                stores.append((await anext(copies))[1])
                advance(1)
        rater = (await read_shared(cluster)).rater(candidate)
        return reconciler.compare(stores, rater, rerates=candidate is not None)


class _Reconciler:
    def __init__(self, request: ReconcileRequest, database: sqlite3.Connection, reporter: Reporter) -> None:
        self._request, self._database, self._reporter = request, database, reporter
        self._counts = Agreement()
        self._old = OldSide(database, self._counts)

    def read_old(self) -> None:
        request = self._request
        with opened(request.old, request.options) as (stream, label):
            for letter in read_old_bills(stream, label, request.options, request.titles, self._old.add):
                self.refuse(letter)
        if not self._counts.old_rows:
            raise Failure(Message("reconcile.no_old_bills", file=label))

    def refuse(self, letter: DeadLetter) -> None:
        self._counts.bad_rows += rows_of(letter)
        self._request.on_bad_row(letter)

    def compare(self, stores: Sequence[Store], rater: Rater, *, rerates: bool) -> Reconciliation:
        request, counts = self._request, self._counts
        tally = PairTally(self._database, counts, rater, request.first_month, request.last_month)
        raters = TrialRaters(rater.catalog, rater.market)
        trials = RuleTrials(self._database, stores, raters)
        has_a_difference = False
        with self._reporter.stage("Comparing", counts.old_rows) as advance:
            for number, store in enumerate(stores):
                for account in PartitionState(store).all_accounts():
                    periods, closed_to = self._old.take(account.supply_point), account.closed_to
                    bills = own_bills(store, account, rater, self._old.earliest, rerates=rerates)
                    for old, own in paired(periods, bills):
                        if old and own and tally.add_pair(store, old, own):
                            trials.add(number, own, old.total)
                            has_a_difference |= own.charge is not None and own.charge.total != old.total
                        elif old and not own:
                            tally.add_old(old, "closed" if closed_to and old.start < closed_to else "only_old")
                        elif own and not old:
                            tally.add_own(own)
                    advance(len(periods))
        for old in self._old.take_the_rest():
            tally.add_old(old, "unknown_supply_point")
        rules, changes = trials.find(self._reporter) if request.searches and has_a_difference else (None, ())
        tally.finish(raters.under(changes) if changes else None)
        if not counts.bills:
            raise Failure(Message("reconcile.no_bills"))
        return Reconciliation(counts, tally.differences, rules)


@contextmanager
def _reconciler(request: ReconcileRequest, reporter: Reporter) -> Iterator[_Reconciler]:
    """Read the old table first, so that a fault in its header is known before the long work."""
    with scratch_database() as database:
        reconciler = _Reconciler(request, database, reporter)
        reconciler.read_old()
        yield reconciler

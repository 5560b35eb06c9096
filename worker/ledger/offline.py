"""The ledger with no broker, for `ryokin rate` and for a replay's dry run."""

from collections.abc import Callable, Iterator

from contracts_schema import InputEvent, PriceEvent, SpotPrices
from worker.ledger.backlog import has_backlog, note_prices, work_off
from worker.ledger.book import Store
from worker.ledger.compact import HalfHourRun
from worker.ledger.ledger import Ledger
from worker.ledger.records import Progress
from worker.market import Market
from worker.rating import Rater
from worker.tariffs import Catalog

_STEP = 2_000
_ESTIMATES = b"e/"


class OfflineLedger:
    """Takes events in order, and hands each charge, as JSON, to `on_charge` by the next `flush` at the latest."""

    def __init__(
        self, store: Store, catalog: Catalog, on_charge: Callable[[bytes], object], market: Market | None = None
    ) -> None:
        self.faults: list[tuple[str, Exception]] = []
        self._store = store
        self._rater = Rater(catalog, market or Market())
        self._on_charge = on_charge
        self._ledger = Ledger(store, self._rater)
        self._progress = Progress()
        self._applied = 0

    def apply(self, event: InputEvent | HalfHourRun) -> None:
        """Raises `Refusal`."""
        # A run of new JEPX days can revise no charge, so the bills that await them are looked at once, after it.
        if self._progress.sweeps and (not isinstance(event, SpotPrices) or event.revision):
            self.flush()
        if not isinstance(event, PriceEvent):
            if self._applied >= _STEP:
                self._commit()
            self._applied += 1
            self._ledger.apply(event)
            return
        if self._applied:
            self._commit()
        groups, refusal = self._rater.market.apply(event)
        note_prices(self._progress, groups)
        if refusal:
            raise refusal

    def flush(self) -> None:
        self._commit()
        self.work_off(self._progress)

    def work_off(self, progress: Progress) -> None:
        while has_backlog(progress):
            work_off(self._ledger, progress, _STEP)
            self._commit()

    def estimates(self) -> Iterator[bytes]:
        """The estimates that remain, by bill ID."""
        self.flush()
        return (estimate for _, estimate in self._store.scan(_ESTIMATES))

    def _commit(self) -> None:
        ledger, self._applied = self._ledger, 0
        ledger.close()
        writes = ledger.book.writes
        writes.update({_ESTIMATES + bill_id: estimate for bill_id, estimate in ledger.outbox.estimates.items()})
        if writes:
            self._store.write(writes)
        self._ledger = Ledger(self._store, self._rater)
        self.faults += ledger.outbox.faults
        for _, charge, _ in ledger.outbox.charges:
            self._on_charge(charge)

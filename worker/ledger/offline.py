"""The ledger with no broker, for `ryokin rate` and for a replay's dry run."""

from collections import deque
from collections.abc import Callable, Iterator
from operator import itemgetter

from contracts_schema import InputEvent, PriceEvent, SpotPrices
from worker.catalog import Catalog
from worker.ledger.backlog import has_backlog, note_prices, work_off
from worker.ledger.compact import HalfHourRun
from worker.ledger.ledger import Ledger
from worker.ledger.records import Progress
from worker.ledger.store import Store
from worker.market import Market, misspelt_formula
from worker.rating import Rater
from worker.rating.rater import Published

_STEP = 2_000
_ESTIMATES = b"e/"


class OfflineLedger:
    """Takes events in order, and hands each charge, as JSON, to `on_charge` by the next `flush` at the latest."""

    def __init__(
        self,
        store: Store,
        catalog: Catalog,
        on_charge: Callable[[bytes], object],
        market: Market | None = None,
        published: Published | None = None,
    ) -> None:
        self.faults: list[tuple[str, Exception]] = []
        self.packs = False
        """A scratch store gains nothing by packing its months."""
        self._store = store
        self._rater = Rater(catalog, market or Market(), published)
        self._on_charge = on_charge
        self._ledger = Ledger(store, self._rater)
        self._progress = Progress()
        self._applied = 0
        self._corrected: dict[object, int] = {}

    def apply(self, event: InputEvent | HalfHourRun) -> None:
        """Raises `Refusal`."""
        if self._progress.sweeps and not self._can_wait(event):
            self._commit()
            self.work_off(self._progress)
        if isinstance(event, HalfHourRun) or not isinstance(event, PriceEvent):
            if self._applied >= _STEP:
                self._commit()
            self._applied += 1
            self._ledger.apply(event)
            return
        if refusal := misspelt_formula(event, self._rater.catalog.formula_names):
            raise refusal
        if self._applied:
            self._commit()
        groups, refusal = self._rater.market.apply(event)
        note_prices(self._progress, groups)
        if groups and event.revision:
            self._corrected[_identity(event)] = event.revision
        if refusal:
            raise refusal

    def flush(self, *, ends_file: bool = True) -> None:
        """Until a file ends, the bills that it corrects are kept back, so that each gets one revision."""
        self._commit()
        if ends_file:
            deque(self.steps(self._progress, _STEP), 0)
        elif not self._corrected:
            self.work_off(self._progress)

    def steps(self, progress: Progress, size: int) -> Iterator[None]:
        """Ends the file, and then works off a backlog, stopping after every so many bills."""
        self._commit()
        for count, supply_point in enumerate(list(self._ledger.settler.corrections), 1):
            self._ledger.settled(supply_point)
            if not count % size:
                self._commit()
                yield
        self._corrected.clear()
        self._commit()
        yield
        while has_backlog(progress):
            work_off(self._ledger, progress, size)
            self._commit()
            yield

    def work_off(self, progress: Progress) -> None:
        while has_backlog(progress):
            work_off(self._ledger, progress, _STEP)
            self._commit()

    def _can_wait(self, event: InputEvent | HalfHourRun) -> bool:
        """Whether the bills of the prices so far can be looked at later, and once."""
        if self._corrected:
            return (
                not isinstance(event, PriceEvent)
                or self._corrected.get(_identity(event), event.revision) >= event.revision
            )
        return isinstance(event, SpotPrices) and not event.revision  # New JEPX days can revise no charge.

    def estimates(self) -> Iterator[bytes]:
        """The estimates that remain, by bill ID."""
        self.flush()
        return map(itemgetter(1), self._store.scan(_ESTIMATES))

    def _commit(self) -> None:
        ledger, self._applied = self._ledger, 0
        ledger.book.packs = self.packs
        ledger.close(keep_corrections=True)
        writes = ledger.book.writes
        writes.update({_ESTIMATES + bill_id: estimate for bill_id, estimate in ledger.outbox.estimates.items()})
        if writes:
            self._store.write(writes)
        self._ledger = Ledger(self._store, self._rater, corrections=ledger.settler.corrections)
        self.faults += ledger.outbox.faults
        for _, charge, _ in ledger.outbox.charges:
            self._on_charge(charge)


def _identity(event: PriceEvent) -> object:
    names = "area", "date", "month", "first_month", "formula", "bill_month"
    return type(event), *[getattr(event, name, None) for name in names]

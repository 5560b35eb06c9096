"""The ledger with no broker, for `ryokin rate`, quotes and the preview of a file.

The scheduler settles the bills here as it does in a worker. This module only decides where a stream of events is cut
into turns, which in a worker is decided by what has arrived.
"""
# mypyc: compile

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Final

from contracts_schema import InputEvent, PriceEvent, SpotPrices
from worker.catalog import Catalog
from worker.ledger.ledger import Ledger
from worker.ledger.model.facts import HalfHourRun
from worker.ledger.storage import keys, queries
from worker.ledger.storage.progress import Progress
from worker.ledger.storage.store import Store
from worker.market import Market, misspelt_formula
from worker.rating import Rater
from worker.rating.rater import Published

_STEP = 2_000
_PRICE_IDENTITY: Final = ("area", "date", "month", "first_month", "formula", "bill_month")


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
        # A scratch store gains nothing by packing its months.
        self.packs = False
        self._store = store
        self._rater = Rater(catalog, market or Market(), published)
        self._on_charge = on_charge
        self._ledger = Ledger(store, self._rater)
        self._progress = Progress()
        self._events_in_turn = 0
        self._corrected_prices: dict[object, int] = {}

    def apply(self, event: InputEvent | HalfHourRun) -> None:
        """Take one event, or raise `Refusal`."""
        if self._progress.sweeps and not self._sweeps_can_wait_for(event):
            self._end_turn()
            self.work_off(self._progress)
        if isinstance(event, HalfHourRun) or not isinstance(event, PriceEvent):
            if self._events_in_turn >= _STEP:
                self._end_turn()
            self._events_in_turn += 1
            self._ledger.apply(event)
            return
        if refusal := misspelt_formula(event, self._rater.catalog.formula_names):
            raise refusal
        if self._events_in_turn:
            self._end_turn()
        groups, refusal = self._rater.market.apply(event)
        self._progress.sweep_prices(groups)
        if groups and event.revision:
            self._corrected_prices[_identity(event)] = event.revision
        if refusal:
            raise refusal

    def flush(self, *, ends_file: bool = True) -> None:
        """Hand over the charges so far. Until a file ends, the bills that it corrects are kept back."""
        self._end_turn()
        if ends_file:
            for _ in self.end_file(self._progress, _STEP):
                pass
        elif not self._corrected_prices:
            self.work_off(self._progress)

    def end_file(self, progress: Progress, size: int) -> Iterator[None]:
        """Finish the file's corrections and then a backlog, and yield after each turn of about `size` bills."""
        self._end_turn()
        self._corrected_prices.clear()
        corrected = list(self._ledger.scheduler.deferred)
        for at in range(0, len(corrected), size):
            self._ledger.scheduler.finish_accounts(corrected[at : at + size])
            self._end_turn()
            yield
        yield from self._backlog_turns(progress, size)

    def work_off(self, progress: Progress) -> None:
        """Carry out the sweeps and replays of a backlog."""
        for _ in self._backlog_turns(progress, _STEP):
            pass

    def estimates(self) -> Iterator[bytes]:
        """End the file, and return the estimates that remain, in order of bill ID."""
        self.flush()
        return chain.from_iterable(queries.kept_estimates(self._store))

    def _backlog_turns(self, progress: Progress, size: int) -> Iterator[None]:
        while progress.has_backlog:
            self._ledger.scheduler.work_off(progress, size)
            self._end_turn()
            yield

    def _sweeps_can_wait_for(self, event: InputEvent | HalfHourRun) -> bool:
        """Say whether the bills of the prices so far can be looked at after this event, and so only once."""
        if self._corrected_prices:  # Like any correction, it lasts until one of its own facts is corrected in turn.
            return (
                not isinstance(event, PriceEvent)
                or self._corrected_prices.get(_identity(event), event.revision) >= event.revision
            )
        return isinstance(event, SpotPrices) and not event.revision  # New JEPX days can revise no charge.

    def _end_turn(self) -> None:
        ledger, self._events_in_turn = self._ledger, 0
        ledger.close(carries_corrections=True, packs=self.packs)
        writes = ledger.state.writes
        for bill_id, estimate in ledger.outbox.estimate_updates:
            writes[keys.ESTIMATES + bill_id] = estimate
        if writes:
            self._store.write(writes)
        self._ledger = Ledger(self._store, self._rater, deferred=ledger.scheduler.deferred)
        self.faults += ledger.outbox.faults
        for _, charge, _ in ledger.outbox.charges:
            self._on_charge(charge)


def _identity(event: PriceEvent) -> object:
    return type(event), *[getattr(event, name, None) for name in _PRICE_IDENTITY]

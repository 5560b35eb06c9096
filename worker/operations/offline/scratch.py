"""A ledger that is thrown away, for quotes."""

from typing import NamedTuple

from contracts_schema import Charge, Estimate, InputEvent, decode_output
from worker.catalog import Catalog
from worker.ledger import OfflineLedger, Store
from worker.market import Market


class RatedBills(NamedTuple):
    """The latest charge of each bill that was not withdrawn, by bill ID, and the estimates of the bills that wait."""

    charges: list[Charge]
    estimates: list[Estimate]


class ScratchLedger:
    """Takes events as a worker does, but no check holds a bill. It adds the prices that it takes to `market`."""

    def __init__(self, store: Store, catalog: Catalog, market: Market) -> None:
        self._published: list[bytes] = []
        self._ledger = OfflineLedger(store, catalog.never_holding(), self._published.append, market)

    def apply(self, event: InputEvent) -> None:
        """Take one event. Raises `Refusal` where a worker would write a dead letter."""
        self._ledger.apply(event)

    def bills(self) -> RatedBills:
        estimates = [bill for bill in map(decode_output, self._ledger.estimates()) if isinstance(bill, Estimate)]
        latest = {bill.bill_id: bill for bill in map(decode_output, self._published) if isinstance(bill, Charge)}
        return RatedBills([charge for _, charge in sorted(latest.items()) if charge.reason != "withdrawn"], estimates)

    @property
    def faults(self) -> list[Exception]:
        """The errors that stopped a bill from being rated."""
        return [error for _, error in self._ledger.faults]

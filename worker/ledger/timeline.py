"""SHIM: now worker.ledger.model.timeline, where `cover` is `supply` and its `supply_start` is `since`."""

import datetime as dt
from types import SimpleNamespace

from contracts_schema import Contract
from worker.ledger.model import timeline


class Timeline:
    def __init__(self, by_start: list[Contract]) -> None:
        self._timeline = timeline.Timeline(by_start)

    def __getattr__(self, name: str) -> object:
        return getattr(self._timeline, name)

    def cover(self, start: dt.date, end: dt.date, bill_month: str | None = None) -> SimpleNamespace | None:
        own = self._timeline.supply(start, end, bill_month)
        return SimpleNamespace(period=own.period, contracts=own.contracts, supply_start=own.since) if own else None

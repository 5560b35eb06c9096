"""The bills that a replay changed, or that a replay or a file would change."""

import heapq
from collections import Counter
from itertools import count
from typing import NamedTuple

import msgspec
from msgspec import Struct

from contracts_schema import Charge
from contracts_schema.wording import Wording
from worker.operations.bills.holds import Hold

_LARGEST = 5


class Change(Struct, gc=False):
    """The part of a charge that a report lists. Decoding only this keeps a million of them small and quick."""

    bill_id: str
    customer_id: str
    plan: str
    bill_month: str
    revision: int
    reason: str
    total: int
    delta: int

    @property
    def previous_total(self) -> int:
        return self.total - self.delta

    @property
    def moves_standing_bill(self) -> bool:
        return bool(self.delta and self.previous_total)


class PlanMonthChange(NamedTuple):
    """The changed bills of one plan in one month. `up` is the sum of their increases, and `down` of their decreases."""

    plan: str
    bill_month: str
    bills: int
    up: int
    down: int


class Histogram(NamedTuple):
    """Each bin is the lowest change that it counts, in yen, and its number of bills."""

    width: int
    bins: list[tuple[int, int]]


class RefusedEvent(NamedTuple):
    """An event that would become a dead letter. `place` counts from 0, and a price has an empty `supply_point`."""

    place: int
    supply_point: str
    message: str
    wording: Wording | None


class ReplayStop(NamedTuple):
    """How far a replay had come when a new catalog stopped it. `bills` is how many there were to look at, if known."""

    examined: int
    bills: int | None


decode_change = msgspec.json.Decoder(Change).decode
decode_charge = msgspec.json.Decoder(Charge).decode


class Changes:
    def __init__(self) -> None:
        self.rows: list[Change] = []
        self.previous: dict[str, Charge] = {}
        """The revision before each of the largest changes, by bill ID, if the charges topic still has it."""
        self.holds: list[Hold] = []
        """The bills that checks would hold. A replay has only their count, in `held`."""
        self.held = self.waived = self.waiting = self.closed = 0
        self.lacks_supply_point = False
        """Whether a preview was for one supply point, of which the workers have no record."""
        self.refused: list[RefusedEvent] = []
        self.stop: ReplayStop | None = None
        self._largest: list[tuple[int, str, bytes]] = []

    def add(self, charge: bytes) -> None:
        self.rows.append(row := decode_change(charge))
        keep = heapq.heappush if len(self._largest) < _LARGEST else heapq.heappushpop
        keep(self._largest, (abs(row.delta), row.bill_id, charge))

    def offer_previous(self, earlier: Charge) -> None:
        """Keep this charge if one of the largest changes is its next revision."""
        if any((new.bill_id, new.revision - 1) == (earlier.bill_id, earlier.revision) for new in self.largest()):
            self.previous[earlier.bill_id] = earlier

    def largest(self) -> list[Charge]:
        return [decode_charge(charge) for _, _, charge in sorted(self._largest, reverse=True)]

    def groups(self) -> list[PlanMonthChange]:
        deltas: dict[tuple[str, str], list[int]] = {}
        for row in self.rows:
            deltas.setdefault((row.plan, row.bill_month), []).append(row.delta)
        return [
            PlanMonthChange(plan, month, len(own), sum(d for d in own if d > 0), sum(d for d in own if d < 0))
            for (plan, month), own in sorted(deltas.items())
        ]

    @property
    def delta(self) -> int:
        return sum(row.delta for row in self.rows)

    @property
    def withdrawn(self) -> int:
        return sum(row.reason == "withdrawn" for row in self.rows)

    def histogram(self, most_bins: int) -> Histogram:
        """Count the bills by their change, in bins of the smallest round width that fits. Zero is always in range."""
        deltas = [row.delta for row in self.rows]
        low, high = min([*deltas, 0]), max([*deltas, 0])
        round_widths = (factor * 10**power for power in count() for factor in (1, 2, 5))
        width = next(width for width in round_widths if high - low < width * most_bins)
        bills = Counter(delta // width for delta in deltas)
        return Histogram(width, [(at * width, bills[at]) for at in range(low // width, high // width + 1)])

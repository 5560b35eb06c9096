"""The changed bills of a replay or its preview."""

import heapq
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import msgspec
from msgspec import Struct

from contracts_schema import Charge, Line
from worker.reports.holds import Hold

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


class Group(NamedTuple):
    plan: str
    bill_month: str
    bills: int
    up: int
    down: int


_decode_change = msgspec.json.Decoder(Change).decode
decode_charge = msgspec.json.Decoder(Charge).decode


class Changes:
    def __init__(self) -> None:
        self.rows: list[Change] = []
        self.previous: dict[str, Charge] = {}
        """For the largest changes, the revision before, where the charges topic still has it."""
        self.holds: list[Hold] = []
        """Only a preview has the bills themselves."""
        self.held = self.waived = self.waiting = self.closed = 0
        self.refused: list[tuple[int, str]] = []
        """Of a file's preview: each event's place in the file, with why it would become a dead letter."""
        self._largest: list[tuple[int, str, bytes]] = []

    def add(self, charge: bytes) -> None:
        self.rows.append(row := _decode_change(charge))
        keep = heapq.heappush if len(self._largest) < _LARGEST else heapq.heappushpop
        keep(self._largest, (abs(row.delta), row.bill_id, charge))

    def offer_previous(self, charge: bytes) -> None:
        """Keeps this earlier charge if one of the largest changes follows it."""
        earlier = decode_charge(charge)
        if any((new.bill_id, new.revision - 1) == (earlier.bill_id, earlier.revision) for new in self.largest()):
            self.previous[earlier.bill_id] = earlier

    def largest(self) -> list[Charge]:
        return [decode_charge(charge) for _, _, charge in sorted(self._largest, reverse=True)]

    def groups(self) -> list[Group]:
        deltas: dict[tuple[str, str], list[int]] = {}
        for row in self.rows:
            deltas.setdefault((row.plan, row.bill_month), []).append(row.delta)
        return [
            Group(plan, month, len(own), sum(d for d in own if d > 0), sum(d for d in own if d < 0))
            for (plan, month), own in sorted(deltas.items())
        ]

    def headline(self, *, preview: bool, of_file: bool = False) -> str:
        count, withdrawn = len(self.rows), sum(row.reason == "withdrawn" for row in self.rows)
        verb = "would change" if preview else "changed"
        text = f"{count:,} bill{'s' * (count > 1)} {verb}, by {sum(row.delta for row in self.rows):+,} yen in all."
        sentences = [text if count else f"No bill {verb}."]
        if of_file:
            sentences += [f"{self.waiting:,} would wait."] * bool(self.waiting)
        elif withdrawn:
            sentences.append(f"Of these, {withdrawn:,} cannot be rated with this catalog: withdrawn, to wait.")
        if self.waived > 0:
            sentences.append(f"Increases of {self.waived:,} yen {'would be' if preview else 'were'} waived.")
        if self.held:
            held = f"{self.held:,} bill{'s' * (self.held > 1)}"
            sentences.append(f"Checks {'would hold' if preview else 'held'} {held}; any earlier charges stand.")
        if self.closed:
            sentences.append(f"{self.closed:,} closed bill{'s stay' if self.closed > 1 else ' stays'} as issued.")
        return " ".join(sentences)


def changed_lines(old: Sequence[Line], new: Sequence[Line]) -> list[tuple[Line | None, Line | None]]:
    """The lines that differ, each old one beside its new one."""
    sides: dict[tuple[int | None, str, str], tuple[list[Line], list[Line]]] = {}
    for side, lines in enumerate((old, new)):
        for line in lines:
            sides.setdefault((line.segment, line.code, line.label), ([], []))[side].append(line)
    return [pair for olds, news in sides.values() for pair in zip_longest(olds, news) if pair[0] != pair[1]]

"""Pairing one supply point's old periods with Ryokin's bills."""

from collections.abc import Iterator

from worker.operations.reconciliation.old_side import OldPeriod
from worker.operations.reconciliation.own_side import OwnBill

Shift = tuple[int, int]
"""The days by which an old period's start and end are later than those of Ryokin's bill."""


def paired(old: list[OldPeriod], own: list[OwnBill]) -> Iterator[tuple[OldPeriod | None, OwnBill | None]]:
    """Yield each period and each bill once. Two are a pair if they share most of the days of either, nearest first."""
    candidates = [
        (sum(map(abs, shift_of(period, bill))), old_at, own_at)
        for old_at, period in enumerate(old)
        for own_at, bill in enumerate(own)
        if period.start <= bill.bill.end and bill.start <= period.end and _are_alike(period, bill)
    ]
    old_left, own_left = dict(enumerate(old)), dict(enumerate(own))
    for _, old_at, own_at in sorted(candidates):
        if old_at in old_left and own_at in own_left:
            yield old_left.pop(old_at), own_left.pop(own_at)
    yield from ((period, None) for period in old_left.values())
    yield from ((None, bill) for bill in own_left.values())


def shift_of(period: OldPeriod, bill: OwnBill) -> Shift:
    return (period.start - bill.start).days, (period.end - bill.bill.end).days


def is_within_a_day(shift: Shift) -> bool:
    """Say whether the dates may be the same period's, written with the reading day on its other side."""
    return abs(shift[0]) <= 1 and abs(shift[1]) <= 1


def _are_alike(period: OldPeriod, bill: OwnBill) -> bool:
    shared = min(period.end, bill.bill.end) - max(period.start, bill.start)
    shorter = min(period.end - period.start, bill.bill.end - bill.start)
    return 2 * shared > shorter or is_within_a_day(shift_of(period, bill))

"""Which bills a supply point has, from its readings, half-hours and contracts. No day is in two that can be charged.

A reading is a bill. The days that no reading takes fall into scheduled periods, and each such piece is a bill if it
has half-hours. A piece in supply with no usage is a bill too, a gap, if usage follows it, and if it comes after other
usage or after the first day that Ryokin is to bill. Closed days have none. Of the days before a contract's
`bill_from`, only a reading has one, which keeps it as history and is never charged.
"""
# mypyc: compile

import datetime as dt
from collections.abc import Callable, Iterator

from contracts_schema import Reason
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill, Source, Touched
from worker.ledger.model.timeline import DAY, Timeline

BillLayout = dict[dt.date, tuple[dt.date, Source]]
"""The end and the source that each bill should have, by its start."""
_Span = tuple[dt.date, dt.date]
_READINGS = (Source.READING, Source.OVERLAPPING_READING)


def lay_out(account: Account, start: dt.date, end: dt.date, changed: _Span | None = None) -> BillLayout:
    """Work out the bills near `[start, end)`.

    `changed` is a reading that was just stored, as its start and end; they are equal for a withdrawn one.
    """
    start, end, usage_before, usage_after = _window(account, start, end)
    layout: BillLayout = {}
    readings: dict[dt.date, tuple[dt.date, int]] = {}
    for first, until, source in account.spans(start, end):
        if source in _READINGS and not (changed and first == changed[0]):
            readings[first] = until, source
        else:
            layout[first] = until, Source.NONE
    if changed and changed[0] < changed[1]:
        # It goes first, so that a corrected reading keeps its bill against one that was waiting for it.
        readings = {changed[0]: (changed[1], Source.OVERLAPPING_READING), **readings}
    layout.update(_rank_readings(account, readings, changed[0] if changed else None))

    taken = sorted([(first, until) for first, (until, _) in readings.items()])
    timeline, with_usage, empty = account.timeline, [first for first, _ in taken], []
    closed = [(dt.date.min, account.closed_to)] if account.closed_to else []
    for first, until, whole in _pieces(timeline, start, end, sorted([*taken, *timeline.billed_elsewhere, *closed])):
        if account.has_half_hours and account.meter.has_any(first, until):
            layout[first] = until, Source.HALF_HOURS if whole else Source.REMAINDER
            with_usage.append(first)
        elif account.timeline.on(first):
            empty.append((first, until))
    earliest = dt.date.min if usage_before else timeline.first_day_to_bill(min(with_usage, default=usage_after or end))
    latest = dt.date.max if usage_after else max(with_usage, default=start)
    layout.update({first: (until, Source.GAP) for first, until in empty if earliest <= first < latest})
    return layout


def apply_layout(
    account: Account,
    layout: BillLayout,
    reason: Reason,
    has_new_input: Callable[[dt.date, Bill], bool],
    trace: bytes | None = None,
) -> Touched:
    """Give the bills their new ends and sources. Name those that moved or have new input, and all that are held."""
    touched: Touched = {}
    for start, (end, source) in layout.items():
        stored = account.bill(start) or Bill(end)
        has_moved = stored.end != end or stored.source != source
        if has_moved or source == Source.OVERLAPPING_READING or has_new_input(start, stored):
            carries_trace = bool(trace) and source == Source.HALF_HOURS
            if has_moved or carries_trace:
                bill = stored.copy()
                bill.end, bill.source, bill.trace = end, source, trace if carries_trace else stored.trace
                account.put_bill(start, bill)
            touched[start] = reason
    if account.directory.held:  # A check may look at any fact of the supply point.
        for start, bill in account.held_bills():
            touched.setdefault(start, bill.held_reason or reason)
    return touched


def _window(account: Account, start: dt.date, end: dt.date) -> tuple[dt.date, dt.date, bool, dt.date | None]:
    """Widen some days to whole scheduled periods, out to the nearest usage on each side.

    Also return whether there is usage before those periods, and the start of the first usage after them.
    """
    timeline = account.timeline
    start, end = timeline.last_boundary(start), timeline.next_boundary(end - DAY)
    if (before := account.end_of_usage_before(start)) and before < start:
        start = timeline.last_boundary(before)
    elif before is None:  # The days before the first usage may have become a gap, or ceased to be one.
        known = map(dt.date.fromordinal, account.directory.starts[:1])
        start = timeline.last_boundary(min([timeline.first_day_to_bill(start), *known]))
    if (after := account.start_of_usage_from(end)) and after > end:
        end = timeline.next_boundary(after - DAY)
    return start, end, account.end_of_usage_before(start) is not None, account.start_of_usage_from(end)


def _rank_readings(
    account: Account, readings: dict[dt.date, tuple[dt.date, int]], changed: dt.date | None
) -> BillLayout:
    """Decide which readings can be charged. One that already can keeps its place, and any other must overlap none."""
    layout: BillLayout = {}
    for first, (until, source) in readings.items():
        if source != Source.READING:
            rivals = [s for s, _, other in account.spans(first, until) if other == Source.READING and s != changed]
            rivals += [s for s, (e, other) in layout.items() if other == Source.READING and s < until and first < e]
            source = Source.OVERLAPPING_READING if rivals else Source.READING
        layout[first] = until, Source(source)
    return layout


def _pieces(
    timeline: Timeline, start: dt.date, end: dt.date, taken: list[_Span]
) -> Iterator[tuple[dt.date, dt.date, bool]]:
    """Yield what the taken days leave of each scheduled period, and whether that is all of the period."""
    while start < end:
        boundary = timeline.next_boundary(start)
        free = start
        for first, until in taken:
            if first < boundary and until > free:
                if first > free:
                    yield free, first, False
                free = until
        if free < boundary:
            yield free, boundary, free == start
        start = boundary

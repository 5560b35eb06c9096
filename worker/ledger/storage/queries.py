"""Finding bills and supply points through the indexes, at a cost that goes by what is found and not by the history.

The store may be a live one, so whatever comes in pages holds no cursor between them.
"""

import datetime as dt
from collections.abc import Iterator
from itertools import islice

from worker.ledger.model.bill import FAULT, HOLD, BillId
from worker.ledger.model.orders import Selection, is_under
from worker.ledger.storage import keys
from worker.ledger.storage.records import PublishedLetter, unpack_closed_count, unpack_letter
from worker.ledger.storage.state import PartitionState
from worker.ledger.storage.store import Store

PAGE = 100
_Page = list[tuple[bytes, bytes]]


def next_to_sweep(state: PartitionState, sweep: str, cursor: str, limit: int) -> tuple[list[BillId], str]:
    """Preload and return the next bills of a sweep, with the cursor to go on from."""
    found = list(islice(state.store.scan(sweep.encode(), cursor.encode()), limit))
    state.preload_bills(bills := _bills_in(found))
    return bills, found[-1][0].decode() if found else cursor


def next_to_replay(state: PartitionState, selection: Selection, cursor: str, limit: int) -> tuple[list[BillId], str]:
    """Preload and return the next bills for a replay to examine, with the cursor to go on from."""
    found = list(islice(state.store.scan(_bills_prefix(selection), cursor.encode()), limit))
    state.preload_bills(bills := _bills_in(found), [record for _, record in found])
    return bills, found[-1][0].decode() if found else cursor


def replay_candidates(store: Store, selection: Selection) -> Iterator[tuple[PartitionState, list[BillId]]]:
    """Yield pages that have every bill which a replay could change, once. Each is preloaded into a state of its own.

    A selection of months is looked up in the index. A real replay cannot do that: its cursor is a stored format, and
    its own charges move bills within the index.
    """
    if selection.supply_point or not (selection.first_month or selection.last_month):
        for page in _pages(store, _bills_prefix(selection)):
            (state := PartitionState(store)).preload_bills(bills := _bills_in(page))
            yield state, bills
        return
    months = selection.first_month or "0", f"{selection.last_month or '9'}0"
    for scan in (_pages(store, keys.price_prefix("fuel"), *months), _pages(store, _waiting_for(f"{FAULT}/"))):
        for page in scan:
            (state := PartitionState(store)).preload_bills(_bills_in(page))
            yield state, _bills_in([entry for entry in page if _is_own_entry(state, entry[0])])


def _is_own_entry(state: PartitionState, key: bytes) -> bool:
    """A bill may be under several months. It counts under that of its charge, or with no charge among the parked."""
    point, start = keys.bill_ending(key)
    bill = state.account(point).bill(start)
    return key.startswith(keys.bill_month_prefix(bill.standing.bill_month) if bill and bill.standing else keys.WAITING)


def count_closed_bills(store: Store, selection: Selection) -> int:
    """Count the closed bills that a replay passes over. For one supply point, that is all of its closed bills."""
    if selection.supply_point:
        return PartitionState(store).account(selection.supply_point).closure.bills
    count = 0
    for key, stored in store.scan(keys.CLOSED_COUNTS):
        month, _, plan = keys.name_in(key).partition("/")
        if selection.has_month(month) and (not selection.plan or is_under(plan, selection.plan)):
            count += unpack_closed_count(stored).bills
    return count


def held_bills(store: Store) -> Iterator[list[BillId]]:
    """Yield pages of the held bills. A bill that two checks hold comes twice."""
    return map(_bills_in, _pages(store, _waiting_for(HOLD)))


def waiting_since(store: Store, kind: str) -> int:
    """Return when the oldest bill that waits for this kind of thing began to. There must be such a bill."""
    key, _ = next(store.scan(_waiting_for(f"{kind}/")))
    return int(key.split(b"/")[2])


def supply_points_due(store: Store, before: dt.date) -> Iterator[list[str]]:
    """Yield pages of the supply points that may lack some usage which was due before a day."""
    return map(_supply_points_in, _pages(store, keys.DUE, before=str(min(before.toordinal(), 999_999))))


def supply_points_not_due(store: Store, through: dt.date) -> Iterator[list[str]]:
    """Yield pages of the supply points whose next usage is due after a day."""
    return map(_supply_points_in, _pages(store, keys.DUE, first=str(through.toordinal() + 1)))


def supply_points_with_unbilled_adjustments(store: Store) -> Iterator[list[str]]:
    return map(_supply_points_in, _pages(store, keys.UNBILLED_ADJUSTMENTS))


def published_letters(store: Store) -> Iterator[list[tuple[str, PublishedLetter]]]:
    for page in _pages(store, keys.LETTERS):
        yield [(keys.name_in(key), unpack_letter(stored)) for key, stored in page]


def kept_estimates(store: Store) -> Iterator[list[bytes]]:
    """Yield pages of the estimates that a ledger with no broker has kept, in order of bill ID."""
    for page in _pages(store, keys.ESTIMATES):
        yield [estimate for _, estimate in page]


def _pages(store: Store, prefix: bytes, first: str = "", before: str = "~") -> Iterator[_Page]:
    """Yield pages of the entries whose keys go on from the prefix with `first` or more, and with less than `before`."""
    after, end = prefix + first.encode() if first else b"", prefix + before.encode()
    while page := [entry for entry in islice(store.scan(prefix, after), PAGE) if entry[0] < end]:
        after = page[-1][0]
        yield page


def _bills_prefix(selection: Selection) -> bytes:
    return keys.key_under(keys.BILLS, selection.supply_point) if selection.supply_point else keys.BILLS


def _waiting_for(kind: str) -> bytes:
    return keys.key_of(keys.WAITING, kind)


def _bills_in(page: _Page) -> list[BillId]:
    return [keys.bill_ending(key) for key, _ in page]


def _supply_points_in(page: _Page) -> list[str]:
    return [keys.supply_point_ending(key) for key, _ in page]

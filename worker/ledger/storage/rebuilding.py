"""Taking records of the state topic into a local store, and rebuilding the indexes as the original writes did."""

from collections.abc import Iterable

from worker.ledger.storage import keys, records
from worker.ledger.storage.bills import unpack_bill
from worker.ledger.storage.half_hours import UNSUMMED
from worker.ledger.storage.progress import unpack_progress
from worker.ledger.storage.state import PartitionState
from worker.ledger.storage.store import Store, Writes

_KNOWN_BEGINNINGS = {keys.DAYS: (b"\x92\x01", b"\x93\x01"), keys.PACKED_MONTHS: (b"\x94\x02",)}
"""A record of half-hours begins with one of these if it is in a format that this release knows."""


class Restorer:
    """Half-hours are nearly all of the state, so they are copied as they are, and summed when they are first used."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._metered: set[str | None] = set()

    def writes(self, changes: Iterable[tuple[bytes, bytes | None]]) -> Writes:
        """Return what to store for the next records of the topic. A value of None is a tombstone."""
        state, others, summed = PartitionState(self._store), Writes(), dict[bytes, bytes]()
        writes = state.writes
        for key, value in changes:
            if (beginnings := _KNOWN_BEGINNINGS.get(kind := keys.kind_of(key))) is None:
                others[key] = value
                continue
            writes[key] = value
            if value is not None:
                if not value.startswith(beginnings):
                    raise records.unreadable("half-hour", value, "it is of no known layout")
                writes[sums_key := keys.sums_key_for(key)] = UNSUMMED
                summed[sums_key] = key
            elif kind == keys.PACKED_MONTHS:
                writes[keys.sums_key_for(key)] = None
        metered = set(map(keys.supply_point_in, summed.values())) - self._metered
        self._metered |= metered
        state.preload(filter(None, metered.union(map(keys.supply_point_in, others))))
        for point in filter(None, metered):
            state.account(point).note_half_hours()
        for key, value in others.items():
            _put(state, key, value) if value is not None else _delete(state, key)
        state.close()
        return writes


def _put(state: PartitionState, key: bytes, value: bytes) -> None:
    point = keys.supply_point_in(key) or ""
    match keys.kind_of(key):
        case keys.CONTRACTS:
            state.account(point).put_contract(records.unpack_contract(value).contract)
        case keys.BILLS:
            state.account(point).put_bill(keys.bill_ending(key)[1], unpack_bill(value))
        case keys.NOTES:
            for note in records.unpack_notes(value):
                state.account(point).put_note(note)
        case keys.CLOSURES:
            state.account(point).set_closure(records.unpack_closure(value))
        case keys.CLOSED_COUNTS:
            records.unpack_closed_count(value)
            state.writes[key] = value
        case keys.LETTERS:
            state.put_letter(keys.name_in(key), records.unpack_letter(value))
        case keys.PROGRESS:
            state.put_progress(unpack_progress(value))
        case kind:
            raise records.UnreadableState(f"the state has a kind of record, {kind!r}, from a newer release; upgrade")


def _delete(state: PartitionState, key: bytes) -> None:
    """Of a supply point's records only bills are deleted, by a closing. Any other was moved away and will come back."""
    match keys.kind_of(key):
        case keys.BILLS:
            point, start = keys.bill_ending(key)
            state.account(point).drop_bill(start)
        case keys.LETTERS:
            state.put_letter(keys.name_in(key), None)

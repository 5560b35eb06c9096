"""An account on a store: its records are read as they are needed, and its changes are written once."""
# mypyc: compile

import datetime as dt
from array import array
from typing import Final

import msgspec

from contracts_schema import Approval, Contract
from contracts_schema.inputs import without_ignored_fields
from contracts_schema.months import iso
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill
from worker.ledger.model.directory import Directory
from worker.ledger.model.facts import Closure, Note, name_of, record_name_of
from worker.ledger.model.overdue import adjustments_with_no_bill, earliest_due
from worker.ledger.storage import keys
from worker.ledger.storage.bills import record_of, reindex, unpack_bill
from worker.ledger.storage.half_hours import StoredMeter
from worker.ledger.storage.records import pack, pack_approvals, pack_closure, pack_contract, pack_note, unpack_closure
from worker.ledger.storage.store import Store, Writes

_Index = dict[int, int]
_unpack_directory: Final = msgspec.msgpack.Decoder(
    tuple[bytes, bytes, int, int, int, bool, int, _Index, _Index, _Index, list[Note]]
).decode
_unpack_contracts: Final = msgspec.msgpack.Decoder(list[Contract]).decode


class Counts:
    """How many bills a partition has, how many wait for each kind of thing, and its open dead letters by code.

    `history` counts those of the bills that only keep a reading from before `bill_from`.
    """

    def __init__(self, bills: int, waiting: dict[str, int], letters: dict[str, int], history: int = 0) -> None:
        self.bills = bills
        self.history = history
        self.waiting = waiting
        self.letters = letters

    def packed(self) -> bytes:
        return pack((self.bills, self.waiting, self.letters, self.history))

    def recount(self, old: Bill | None, new: Bill | None) -> None:
        self.bills += (new is not None) - (old is not None)
        self.history += (new is not None and new.is_history) - (old is not None and old.is_history)
        for kind in old.waiting_for if old is not None else ():
            self.waiting[kind] = self.waiting.get(kind, 0) - 1
        for kind in new.waiting_for if new is not None else ():
            self.waiting[kind] = self.waiting.get(kind, 0) + 1


class StoredAccount(Account):
    def __init__(self, supply_point: str, store: Store, packed_directory: bytes | None, writes: Writes) -> None:
        """`writes` are those of the turn so far, which a read must see before the store."""
        self.packed_directory = packed_directory
        self._store = store
        self._writes = writes
        self._stored_bills: dict[dt.date, Bill | None] = {}
        # The contracts seldom change, so their bytes are kept to be written back as they are.
        self._packed_contracts = b""
        self._due = 0
        super().__init__(supply_point, self.stored_directory())

    def stored_directory(self) -> Directory:
        if self.packed_directory is None:
            return Directory([], array("i"), 0, 0, {}, {}, {})
        contracts, bills, last_start, last_end, due, has_half_hours, closed_to, awaiting, reads_from, held, notes = (
            _unpack_directory(self.packed_directory)
        )
        self._packed_contracts, self._due = contracts, due
        directory = Directory(
            _unpack_contracts(contracts), array("i", bills), last_start, last_end, awaiting, reads_from, held
        )
        directory.has_half_hours, directory.closed_to = has_half_hours, closed_to
        if notes:
            directory.notes_by_name = {name_of(note): without_ignored_fields(note) for note in notes}
        return directory

    def stored_bill(self, start: dt.date) -> Bill | None:
        if start not in self._stored_bills:
            is_there = self.directory.has(start.toordinal())
            self.preload_bill(start, self._get(keys.bill_key(self.supply_point, start)) if is_there else None)
        return self._stored_bills[start]

    def preload_bill(self, start: dt.date, record: bytes | None) -> None:
        if start not in self._stored_bills:
            self._stored_bills[start] = unpack_bill(record) if record else None

    def stored_closure(self) -> Closure | None:
        record = self._get(keys.key_of(keys.CLOSURES, self.supply_point)) if self.directory.closed_to else None
        return unpack_closure(record) if record else None

    def open_meter(self) -> StoredMeter:
        return StoredMeter(self.supply_point, self._store if self.directory.has_half_hours else None, self.closed_to)

    def save(self, changes: Writes, counts: Counts, packs: bool) -> None:
        """Write the account's changes. Its facts and bills are all encoded first, so an error in one writes nothing."""
        point, meter = self.supply_point, self.opened_meter
        records: Writes = {}
        local: Writes = {}
        has_new_contract = self._encode_facts(records)
        replaced = self._encode_bills(records, local)
        if self.new_closure is not None:
            key = keys.key_of(keys.CLOSURES, point)
            records[key] = local[key] = pack_closure(self.new_closure)
        if meter is not None and meter.is_changed:
            self.note_half_hours()
        packed = self._encode_directory(local, has_new_contract) if self.is_directory_changed else self.packed_directory
        changes.update(records)
        self._writes.update(local)
        self.packed_directory = packed
        for old, new in replaced:
            counts.recount(old, new)
        if isinstance(meter, StoredMeter):
            meter.save(changes, self._writes, packs)

    def _encode_facts(self, records: Writes) -> bool:
        """Encode the new contracts and notes, and say whether any contract is among them."""
        point, has_contract = self.supply_point, False
        for put in self.puts:
            if put[0] == "put_contract":
                records[keys.key_under(keys.CONTRACTS, point, iso(put[1].start))] = pack_contract(put[1])
                has_contract = True
            elif put[0] == "put_note":
                note = put[1]
                record = pack_approvals(self.approvals(note.start)) if isinstance(note, Approval) else pack_note(note)
                records[keys.key_under(keys.NOTES, point, record_name_of(note))] = record
        return has_contract

    def _encode_bills(self, records: Writes, local: Writes) -> list[tuple[Bill | None, Bill | None]]:
        """Encode the bills that changed, and return each as it was and as it is."""
        replaced: list[tuple[Bill | None, Bill | None]] = []
        for start, bill in self.new_bills.items():
            old, record = self._stored_bills.get(start), record_of(bill)
            if old is None or record != record_of(old):
                key = keys.bill_key(self.supply_point, start)
                records[key] = local[key] = pack(record)
                reindex(key, old, bill, local)
                replaced.append((old, bill))
        for start in self.dropped_bills:
            key = keys.bill_key(self.supply_point, start)
            records[key] = local[key] = None
            reindex(key, self._stored_bills[start], None, local)
            replaced.append((self._stored_bills[start], None))
        return replaced

    def _encode_directory(self, local: Writes, has_new_contract: bool) -> bytes:
        point, directory, due = self.supply_point, self.directory, earliest_due(self)
        if due != self._due:
            if self._due:
                local[keys.due_key(self._due, point)] = None
            if due:
                local[keys.due_key(due, point)] = b""
        if directory.notes_by_name:
            has_unbilled = adjustments_with_no_bill(self, dt.date.max)
            local[keys.key_of(keys.UNBILLED_ADJUSTMENTS, point)] = b"" if has_unbilled else None
        packed = local[keys.key_of(keys.DIRECTORIES, point)] = pack(
            (
                pack(directory.contracts) if has_new_contract or not self._packed_contracts else self._packed_contracts,
                directory.bills.tobytes(),
                directory.last_start,
                directory.last_end,
                due,
                directory.has_half_hours,
                directory.closed_to,
                directory.awaiting,
                directory.reads_from,
                directory.held,
                directory.notes if directory.notes_by_name else (),
            )
        )
        return packed

    def _get(self, key: bytes) -> bytes | None:
        return self._writes[key] if key in self._writes else self._store.get(key)

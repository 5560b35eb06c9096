"""The charges that a restore knows of: those of the backup, those on the topic, and those that invoicing hands back."""

import datetime as dt
from collections.abc import Iterator
from pathlib import Path

import msgspec
from msgspec import Struct

from contracts_schema import Charge, decode_output, encode
from worker.failure import Failure
from worker.ledger.ahead import with_later_charge
from worker.ledger.closed import unpack_closure
from worker.ledger.records import pack_bill, unpack_bill
from worker.streaming.kafka.routing import partition_of
from worker.streaming.state.store import RocksStore

_ON_TOPIC, _TO_SEND = b"+", b"-"


class _Identity(Struct):
    bill_id: str
    revision: int
    supply_point: str


_identify = msgspec.json.Decoder(_Identity).decode


class Survivors:
    """On disk, by the bill's partition, then by bill and revision."""

    def __init__(self, store: RocksStore, partitions: int) -> None:
        self._store, self._partitions = store, partitions

    def add(self, texts: list[bytes], *, on_topic: bool) -> list[bool]:
        """Whether each is new."""
        keys = list(map(self._key, texts))
        known = dict(zip(filter(None, keys), self._store.get_many([key for key in keys if key]), strict=True))
        writes: dict[bytes, bytes | None] = {}
        are_new = []
        for key, text in zip(keys, texts, strict=True):
            held = key and known[key]
            if held and held[1:] != text and decode_output(held[1:]) != decode_output(text):
                charge = _identify(text)
                raise Failure(f"two charges have the ID {charge.bill_id}/{charge.revision}; give one deployment's only")
            are_new.append(bool(key) and not (held and (held[:1] == _ON_TOPIC or not on_topic)))
            if key and are_new[-1]:
                known[key] = writes[key] = (_ON_TOPIC if on_topic else _TO_SEND) + text
        self._store.write(writes)
        return are_new

    def add_file(self, path: Path) -> None:
        texts = []
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            for number, line in enumerate(file, 1):
                try:
                    charge = decode_output(line.encode()) if line.strip() else None
                except (ValueError, msgspec.DecodeError):
                    charge = None
                if isinstance(charge, Charge):
                    texts.append(encode(charge))
                elif line.strip():
                    raise Failure(
                        f"{path}, line {number}, is not a charge; give what `ryokin read charges --json` prints"
                    )
                if len(texts) == 1_000:
                    self.add(texts, on_topic=False)
                    texts = []
        self.add(texts, on_topic=False)

    def unsent(self, number: int) -> Iterator[bytes]:
        return (value[1:] for _, value in self._store.scan(b"%05d/" % number) if value[:1] == _TO_SEND)

    def bring_forward(self, number: int, state: RocksStore, now: int) -> int:
        """Gives each of the partition's bills its latest charge. Returns how many had a later one than the state."""
        count, later = 0, b""
        for key, value in self._store.scan(b"%05d/" % number):
            record_key, point, start = b"b/" + key[6:39], key[6:28], dt.date.fromisoformat(key[29:39].decode())
            if stored := state.get(record_key):
                bill = unpack_bill(stored)
            elif (closure := state.get(b"k/" + point)) and start < unpack_closure(closure).to:
                continue
            else:
                bill = None
            if int(key[40:]) > (bill.issued.revision if bill and bill.issued else 0):
                charge = msgspec.json.decode(value[1:], type=Charge)
                state.write({record_key: pack_bill(with_later_charge(bill, charge, now))})
                count, later = count + (record_key != later), record_key
        return count

    def _key(self, text: bytes) -> bytes | None:
        try:
            charge = _identify(text)
        except msgspec.DecodeError:
            return None
        return (
            f"{partition_of(charge.supply_point, self._partitions):05}/{charge.bill_id}/{charge.revision:012}".encode()
        )

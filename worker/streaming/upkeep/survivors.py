"""The charges that a restore knows of: from the topic, the backup, archives and invoicing."""

from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Struct
from msgspec.structs import replace

from contracts_schema import Charge, decode_output, encode
from worker.failure import Failure
from worker.ledger.maintenance.later_charges import lacks_revision, store_later_charge
from worker.streaming.kafka.routing import partition_of
from worker.streaming.state.store import RocksStore

_ON_TOPIC, _TO_SEND = b"+", b"-"
_BILL, _REVISION = slice(6, 39), slice(40, 52)
"""These are parts of the keys that `Survivors` makes for its own scratch store."""
_STEP = 1_000


class _Basis(Struct):
    repairs: tuple[int, ...] = ()
    cut_off: Annotated[str, Meta(pattern=r"^\d{4}-(0[1-9]|1[0-2])\Z")] | None = None


class _Summary(Struct):
    bill_id: str
    revision: int
    supply_point: str
    customer_id: str
    total: int
    basis: _Basis


_summary_of = msgspec.json.Decoder(_Summary).decode


class Survivors:
    """The charges are kept on disk, in order of the bill's partition, the bill and the revision."""

    def __init__(self, store: RocksStore, partitions: int) -> None:
        self._store, self._partitions = store, partitions
        self._has_repairs = False
        self.cut_off = ""
        """This is the last posting month that any of the charges knows to have been cut off."""

    def add(self, texts: Iterable[bytes], *, on_topic: bool = False) -> None:
        """Raise `Failure` for a charge that has the ID of another."""
        keyed = ((key, text) for text in texts if (key := self._key(text)))
        while step := list(islice(keyed, _STEP)):
            keys = [key for key, _ in step]
            known: dict[bytes, bytes | None] = dict(zip(keys, self._store.get_many(keys), strict=True))
            for key, text in step:
                held, is_repair = known[key], not key.endswith(b"/")
                if held and held[1:] != text and not is_repair and _content(held[1:]) != _content(text):
                    raise _of_two_deployments(_summary_of(text))
                if on_topic or not held:
                    known[key] = (_ON_TOPIC if on_topic else _TO_SEND) + text
                self._has_repairs |= is_repair
            self._store.write(known)

    def add_file(self, path: Path) -> None:
        self.add(_charges_in(path))

    def drop_repaired(self) -> None:
        """Forget the charges that a repair has made up for, since the repair's delta holds theirs already."""
        for _, entries in groupby(self._store.scan(b"") if self._has_repairs else (), lambda entry: entry[0][_BILL]):
            charges = {key: (value[:1] == _ON_TOPIC, _summary_of(value[1:])) for key, value in entries}
            if dropped := list(_made_up_for(charges)):
                self._store.write(dict.fromkeys(dropped))

    def take(self, text: bytes | None) -> bool:
        """Say whether this charge is still to be sent, and note that it now is."""
        if text and (key := self._key(text)) and (held := self._store.get(key)) and held[:1] == _TO_SEND:
            self._store.write({key: _ON_TOPIC + held[1:]})
            return True
        return False

    def unsent(self, number: int) -> Iterator[bytes]:
        return (value[1:] for _, value in self._store.scan(b"%05d/" % number) if value[:1] == _TO_SEND)

    def bring_forward(self, number: int, state: RocksStore, now: int) -> Iterator[Charge]:
        """Give each of a partition's bills the charges that are later than its state, and yield those charges."""
        for key, value in self._store.scan(b"%05d/" % number):
            if lacks_revision(state, key[_BILL].decode(), int(key[_REVISION]), value[1:]):
                charge = msgspec.json.decode(value[1:], type=Charge)
                store_later_charge(state, charge, now)
                yield charge

    def _key(self, text: bytes) -> bytes | None:
        try:
            charge = _summary_of(text)
        except (ValueError, msgspec.DecodeError):
            return None
        self.cut_off = max(self.cut_off, charge.basis.cut_off or "")
        home, repairs = partition_of(charge.supply_point, self._partitions), ",".join(map(str, charge.basis.repairs))
        return f"{home:05}/{charge.bill_id}/{charge.revision:012}/{repairs}".encode()


def _made_up_for(charges: dict[bytes, tuple[bool, _Summary]]) -> Iterator[bytes]:
    """Yield the keys to drop among one bill's charges, each of which comes with whether it is on the topic.

    A repair may have a lost charge's ID. Of two such, the one on the topic stays, or else the one that makes up for
    more, so long as it makes up for nothing that is on the topic.
    """
    on_topic = {charge.revision for is_there, charge in charges.values() if is_there}

    def preference(key: bytes) -> tuple[int, bool, bool, int]:
        is_there, charge = charges[key]
        return charge.revision, is_there, on_topic.isdisjoint(charge.basis.repairs), len(charge.basis.repairs)

    kept: dict[int, _Summary] = {}
    repaired: set[int] = set()
    for key in sorted(charges, key=preference, reverse=True):
        is_there, charge = charges[key]
        if (twin := kept.get(charge.revision)) and (twin.customer_id, twin.total) != (charge.customer_id, charge.total):
            raise _of_two_deployments(charge)
        if not is_there and (twin or charge.revision in repaired):
            yield key
        else:
            kept[charge.revision] = charge
            repaired.update(charge.basis.repairs)


def _content(text: bytes) -> Charge:
    """Return a charge without its time, since one that a restore issued a second time differs only in that."""
    return replace(msgspec.json.decode(text, type=Charge), issued_at=None)


def _of_two_deployments(charge: _Summary) -> Failure:
    return Failure(f"two charges have the ID {charge.bill_id}/{charge.revision}; give one deployment's only")


def _charges_in(path: Path) -> Iterator[bytes]:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        for number, line in enumerate(file, 1):
            try:
                charge = decode_output(line.encode()) if line.strip() else None
            except (ValueError, msgspec.DecodeError):
                charge = None
            if isinstance(charge, Charge):
                yield encode(charge)
            elif line.strip():
                raise Failure(f"{path}, line {number}, is not a charge; give what `ryokin read charges --json` prints")

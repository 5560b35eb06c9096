"""Proving that `charges` and `estimates` say what the state says, a partition at a time and on disk.

Workers may be running, so each partition is read at three moments: where its outputs end; then its state; then its
outputs again. The state has all that was published by the first, and the third has all that the state says was. What
came out between them is newer than the audit, and is no finding.
"""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Iterable, Iterator
from itertools import groupby

import msgspec
from aiokafka import ConsumerRecord, TopicPartition
from msgspec import Struct

from contracts_schema.months import month_of
from worker.ledger.records import Bill, Repair, Selection, pack, unpack_bill
from worker.streaming.kafka.cluster import TRANSACTION_SECONDS, Cluster
from worker.streaming.state.store import RocksStore, temporary_store

_PATIENCE_SECONDS = TRANSACTION_SECONDS + 30
"""A worker that was killed leaves its transaction open until the brokers time it out."""
_BILL_ID_LENGTH = 33


class Finding(Struct, tag_field="type", tag="finding"):
    code: str
    bill_id: str | None
    bill_month: str | None
    message: str
    yen: int = 0
    """How much less the deltas on `charges` come to than they should."""


class MonthTotals(Struct, tag_field="type", tag="month"):
    """A bill counts, with all its revisions, in the month of its last one."""

    bill_month: str
    bills: int = 0
    kwh: int = 0
    total: int = 0
    tax_included: int = 0
    charges: int = 0
    deltas: int = 0
    waiting: int = 0


class _Basis(Struct):
    repairs: tuple[int, ...] = ()


class _Charge(Struct):
    bill_id: str
    revision: int
    customer_id: str
    bill_month: str
    total: int
    delta: int
    basis: _Basis
    is_new: bool = False


class _Estimate(Struct):
    bill_month: str | None = None
    is_there: bool = True
    is_new: bool = False


_read_charge, _unpack_charge = msgspec.json.Decoder(_Charge).decode, msgspec.msgpack.Decoder(_Charge).decode
_read_estimate, _unpack_estimate = msgspec.json.Decoder(_Estimate).decode, msgspec.msgpack.Decoder(_Estimate).decode


class Audit:
    def __init__(self, cluster: Cluster, selection: Selection) -> None:
        self.months: dict[str, MonthTotals] = {}
        self._cluster = cluster
        self._first, self._last = selection.first_month or "", selection.last_month or "9"

    async def partition(self, number: int) -> AsyncIterator[Finding | Repair]:
        """Its findings, each bill's followed by the repair for them if there can be one."""
        cluster = self._cluster
        state, charges, estimates = (
            TopicPartition(cluster.topics[name], number) for name in ("state", "charges", "estimates")
        )
        async with cluster.admin() as admin:
            expired = (await admin.offsets([charges], "first"))[charges]
            before = await admin.offsets([charges, estimates])
            ends = await admin.offsets([state], "end")
            ends |= await admin.offsets([charges, estimates], "end")
        if expired:
            message = f"{charges.topic} partition {number} has deleted all before offset {expired:,}"
            yield Finding(
                "charges_expired", None, None, f"{message}, so its charges can be neither proved nor repaired"
            )
        with temporary_store() as store:
            foreign = 0
            async for partition, records, _ in cluster.read(ends, patience=_PATIENCE_SECONDS):
                if partition == state:
                    store.write({r.key[2:] + b"/s": r.value for r in records if r.key and r.key.startswith(b"b/")})
                else:
                    entry = _charge_entry if partition == charges else _estimate_entry
                    entries = [entry(record, record.offset >= before[partition]) for record in records]
                    foreign += entries.count(None)
                    store.write(dict(filter(None, entries)))
            if foreign:
                message = f"partition {number} of charges and estimates has {foreign:,} records that are neither"
                yield Finding("foreign_record", None, None, f"{message}; let only workers write those topics")
            for result in self._bills(store, has_all_charges=not expired):
                yield result

    def _bills(self, store: RocksStore, *, has_all_charges: bool) -> Iterator[Finding | Repair]:
        for key, entries in groupby(store.scan(b""), lambda entry: entry[0][:_BILL_ID_LENGTH]):
            bill_id, (bill, charges, estimate) = key.decode(errors="replace"), _gather(entries)
            issued = bill.issued if bill else None
            revision, waits = issued.revision if issued else 0, bool(bill and bill.waiting_for)
            is_moving = any(charge.is_new for charge in charges)
            charges = [charge for charge in charges if charge.revision <= revision or not is_moving]
            month = issued.bill_month if issued else charges[-1].bill_month if charges else estimate.bill_month
            month = month or month_of(bill.end if bill else dt.date.fromisoformat(bill_id[23:]))
            if not (issued or charges or waits or estimate.is_there) or not self._first <= month <= self._last:
                continue
            once = list({charge.revision: charge for charge in reversed(charges)}.values())[::-1]
            self._count(month, bill, once)
            repair = Repair(bill_id, revision, bill.repairs if bill else 0)
            faults = list(_charge_faults(bill, charges, once, repair)) if has_all_charges else []
            if waits != estimate.is_there and not estimate.is_new:
                repair.estimate = True
                faults.append(_MISSING_ESTIMATE if waits else _STALE_ESTIMATE)
            yield from (Finding(code, bill_id, month, message, yen) for code, message, yen in faults)
            if repair.booked is not None or repair.estimate:
                yield repair

    def _count(self, month: str, bill: Bill | None, charges: list[_Charge]) -> None:
        totals = self.months.get(month) or self.months.setdefault(month, MonthTotals(month))
        totals.charges += len(charges)
        totals.deltas += sum([charge.delta for charge in charges])
        totals.waiting += bool(bill and bill.waiting_for)
        if bill and (standing := bill.standing):
            totals.bills += 1
            totals.kwh += standing.kwh
            totals.total += standing.total
            totals.tax_included += standing.tax_included


_MISSING_ESTIMATE = "missing_estimate", "it waits, and estimates does not say so", 0
_STALE_ESTIMATE = "stale_estimate", "it has an estimate, and does not wait", 0


def _charge_faults(
    bill: Bill | None, charges: list[_Charge], once: list[_Charge], repair: Repair
) -> Iterator[tuple[str, str, int]]:
    """Fills in `repair`. `once` is the charges as a consumer books them: the first of each ID."""
    issued = bill.issued if bill else None
    counts = Counter([charge.revision for charge in charges])
    if doubled := [revision for revision, count in counts.items() if count > 1]:
        yield "doubled_charge", f"{_revisions(doubled)} on charges more than once; book each charge_id once", 0
    if unknown := [revision for revision in counts if revision > repair.revision]:
        yield "unknown_charge", f"{_revisions(unknown)} on charges and not in the state, which has lost records", 0
    if issued is None or unknown:
        return
    booked: defaultdict[str, int] = defaultdict(int)
    for charge in once:
        booked[charge.customer_id] += charge.delta
    accounted = {*counts, *(revision for charge in once for revision in charge.basis.repairs)}
    lost = tuple(revision for revision in range(1, issued.revision + 1) if revision not in accounted)
    short = issued.total - sum(booked.values())
    if lost:
        yield "missing_charge", f"{_revisions(lost)} not on charges", short
    elif short or any(yen for customer, yen in booked.items() if customer != issued.customer_id):
        yield "wrong_balance", f"its customers' deltas do not come to its total of {issued.total:,} yen", short
    else:
        return
    repair.booked, repair.lost = dict(booked), lost


def _revisions(numbers: Iterable[int]) -> str:
    *more, last = sorted(numbers)
    return f"revisions {', '.join(map(str, more))} and {last} are" if more else f"revision {last} is"


def _charge_entry(record: ConsumerRecord, is_new: bool) -> tuple[bytes, bytes | None] | None:
    try:
        charge = _read_charge(record.value or b"")
    except (ValueError, msgspec.DecodeError):
        return None
    charge.is_new = is_new
    return _entry(charge.bill_id.encode(), b"/c%020d" % record.offset, charge)


def _estimate_entry(record: ConsumerRecord, is_new: bool) -> tuple[bytes, bytes | None] | None:
    try:
        estimate = _read_estimate(record.value) if record.value else _Estimate(is_there=False)
    except (ValueError, msgspec.DecodeError):
        return None
    estimate.is_new = is_new
    return _entry(record.key or b"", b"/e", estimate)


def _entry(bill_id: bytes, suffix: bytes, value: Struct) -> tuple[bytes, bytes | None] | None:
    try:
        dt.date.fromisoformat(bill_id[23:].decode())
    except ValueError:
        return None
    return (bill_id + suffix, pack(value)) if len(bill_id) == _BILL_ID_LENGTH else None


def _gather(entries: Iterable[tuple[bytes, bytes]]) -> tuple[Bill | None, list[_Charge], _Estimate]:
    bill, charges, estimate = None, [], _Estimate(is_there=False)
    for key, value in entries:
        match key[_BILL_ID_LENGTH + 1 : _BILL_ID_LENGTH + 2]:
            case b"c":
                charges.append(_unpack_charge(value))
            case b"e":
                estimate = _unpack_estimate(value)
            case _:
                bill = unpack_bill(value)
    return bill, charges, estimate

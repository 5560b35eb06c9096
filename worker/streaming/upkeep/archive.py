"""The archive of a closing: the bills' charges and the inputs behind them, as the events that they were."""

import asyncio
import datetime as dt
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import lru_cache
from itertools import groupby, islice

import msgspec
from aiokafka import TopicPartition
from msgspec import Struct

from contracts_schema import JST, HalfHours, encode
from contracts_schema.checks import MICRO
from contracts_schema.months import day_in
from worker.exact import plain
from worker.failure import Failure
from worker.ledger import BillStatus, PartitionState, without_half_hours
from worker.ledger.maintenance.closing import ClosingBatch, Cut, batches
from worker.ledger.model.account import Account
from worker.ledger.model.facts import Day, Issued
from worker.ledger.storage.records import pack
from worker.streaming.kafka.cluster import OPEN_TRANSACTION_SECONDS, Cluster
from worker.streaming.state.restore import partition_states
from worker.streaming.state.store import RocksStore, temporary_store
from worker.streaming.topics.provision import partitions_of
from worker.streaming.upkeep.files import FORMAT, Contents, Folder

UNCONFIRMED = "unconfirmed"
"""An archive has a file of this name until its command has seen the workers drop every bill in it."""


class Totals(Struct):
    bills: int = 0
    kwh: int = 0
    total: int = 0


class ClosingPlan(Struct):
    """What a closing covers. `left` counts the bills of those months that it must leave open."""

    months: dict[str, Totals] = msgspec.field(default_factory=dict)
    lots: dict[int, list[ClosingBatch]] = msgspec.field(default_factory=dict)
    left: int = 0

    @property
    def bills(self) -> int:
        return sum(totals.bills for totals in self.months.values())

    def count(self, cuts: list[Cut]) -> None:
        for charge in (bill.standing for cut in cuts for _, bill in cut.bills):
            if charge:
                totals = self.months.setdefault(charge.bill_month, Totals())
                totals.bills, totals.kwh = totals.bills + 1, totals.kwh + charge.kwh
                totals.total += charge.total


class ArchiveManifest(Struct, kw_only=True, tag_field="type", tag="archive"):
    format: int = FORMAT
    id: str
    before: str
    written_at: dt.datetime
    months: dict[str, Totals]
    files: dict[str, Contents]


class _ChargeDelta(Struct):
    bill_id: str
    revision: int
    delta: int


_read_charge = msgspec.json.Decoder(_ChargeDelta).decode
_unpack_issued = msgspec.msgpack.Decoder(Issued).decode


async def preview(cluster: Cluster, before: str, on_partition: Callable[[], object]) -> ClosingPlan:
    plan, numbers = ClosingPlan(), await partitions_of(cluster, "state")
    async for _, store in partition_states(cluster, numbers, without_half_hours):
        for _, cuts in batches(store, before):
            plan.count(cuts)
        plan.left += _bills_before(store, before)
        on_partition()
    plan.left -= plan.bills
    return plan


async def write_archive(
    cluster: Cluster, before: str, folder: Folder, closing_id: str, on_partition: Callable[[], object]
) -> ClosingPlan:
    plan, numbers = ClosingPlan(), await partitions_of(cluster, "state")
    with temporary_store() as issued:
        async for number, store in partition_states(cluster, numbers):
            with (
                folder.writer(f"inputs-{number}.jsonl.gz") as inputs,
                folder.writer(f"half-hours-{number}.jsonl.gz") as half_hours,
            ):
                for batch, cuts in batches(store, before):
                    plan.count(cuts)
                    plan.lots.setdefault(number, []).append(batch)
                    for cut in cuts:
                        inputs.write(_inputs(PartitionState(store).account(cut.supply_point), cut))
                        half_hours.write(_half_hours(cut))
                    bills = ((f"{cut.supply_point}/{day}", bill.issued) for cut in cuts for day, bill in cut.bills)
                    issued.write({bill_id.encode(): pack(last) for bill_id, last in bills if last})
                    await asyncio.sleep(0)  # The upkeep lock is renewed meanwhile.
            on_partition()
        await _write_charges(cluster, folder, issued)
        if await _has_all_charges(cluster):
            await asyncio.to_thread(_check_charges, folder, issued)
    now = dt.datetime.now(JST)
    months = dict(sorted(plan.months.items()))
    (folder.path / UNCONFIRMED).write_text("The workers were not seen to drop all of these bills.\n", "utf-8")
    manifest = ArchiveManifest(id=closing_id, before=before, written_at=now, months=months, files=folder.files)
    await asyncio.to_thread(folder.finish, manifest)
    return plan


def _bills_before(store: RocksStore, before: str) -> int:
    count = 0
    for account in PartitionState(store).all_accounts():
        for _, bill in account.periods():
            if bill.status is not BillStatus.VOID:
                count += bill.standing.bill_month < before if bill.standing else bill.end < day_in(before, 1)
    return count


def _inputs(account: Account, cut: Cut) -> Iterator[bytes]:
    """Yield a cut's inputs. Contracts and notes stay in the state too, but the archive needs them to be rated alone."""
    yield from (encode(contract) for contract in account.directory.contracts if contract.start <= cut.to)
    yield from (encode(bill.reading) for _, bill in cut.bills if bill.reading)
    yield from map(encode, account.adjustments(account.closure.to, cut.to))
    yield from (encode(approval) for start, _ in cut.bills for approval in account.approvals(start))


def _half_hours(cut: Cut) -> Iterator[bytes]:
    for month, days in cut.months.items():
        for number, day in days.items():
            yield from map(encode, _runs(cut.supply_point, day_in(month, number), day))


def _runs(point: str, date: dt.date, day: Day) -> Iterator[HalfHours]:
    """Yield an event for each stretch of a day that has one revision. A half-hour that was withdrawn is null."""
    start, slot = dt.datetime.combine(date, dt.time(), JST), 0
    for revision, slots in groupby(day.revisions or [0] * 48):
        end = slot + len(list(slots))
        if max(values := day.values[slot:end]) >= 0:
            yield HalfHours(point, start + dt.timedelta(minutes=30 * slot), tuple(map(_kwh, values)), revision=revision)
        slot = end


@lru_cache(maxsize=50_000)
def _kwh(value: int) -> Decimal | None:
    return plain(Decimal(value) / MICRO) if value >= 0 else None


async def _write_charges(cluster: Cluster, folder: Folder, issued: RocksStore) -> None:
    """Copy the charges from every partition, since a repartition leaves earlier revisions where they were."""
    for number in await partitions_of(cluster, "charges"):
        ends = await cluster.offsets([TopicPartition(cluster.topics["charges"], number)], "end")
        with folder.writer(f"charges-{number}.jsonl.gz") as file:
            async for _, records, _ in cluster.read(ends, patience=OPEN_TRANSACTION_SECONDS):
                charges = [(record.value, charge) for record in records if (charge := _charge_in(record.value))]
                lasts = issued.get_many([charge.bill_id.encode() for _, charge in charges])
                file.write(
                    text
                    for (text, charge), last in zip(charges, lasts, strict=True)
                    if last and charge.revision <= _unpack_issued(last).revision
                )


def _charge_in(text: bytes | None) -> _ChargeDelta | None:
    try:
        return _read_charge(text or b"")
    except msgspec.DecodeError:
        return None


async def _has_all_charges(cluster: Cluster) -> bool:
    charges = [TopicPartition(cluster.topics["charges"], n) for n in await partitions_of(cluster, "charges")]
    return not any((await cluster.offsets(charges, "first")).values())


def _check_charges(folder: Folder, issued: RocksStore) -> None:
    """Read the charges back, and raise `Failure` unless each bill's last is there and its deltas come to its total.

    A closed bill cannot be repaired, so this is the last chance to find what the brokers have lost.
    """
    with temporary_store() as deltas:
        for name in [name for name in folder.files if name.startswith("charges-")]:
            charges = map(_read_charge, folder.lines(name))
            while step := list(islice(charges, 5_000)):
                deltas.write({f"{x.bill_id}/{x.revision:012}".encode(): b"%d" % x.delta for x in step})
        for bill_id, stored in issued.scan(b""):
            last, found = _unpack_issued(stored), {int(key[-12:]): int(x) for key, x in deltas.scan(bill_id + b"/")}
            if last.revision not in found or sum(found.values()) != last.total:
                raise Failure(
                    f"nothing was closed: a charge of {bill_id.decode()} is not on charges; run `ryokin audit --repair`"
                )

"""Proving that `charges` and `estimates` say what the state says, a partition at a time and on disk.

Workers may be running, so each partition is read at three moments: where its outputs end; then its state; then its
outputs again. The state has all that was published by the first, and the third has all that the state says was. What
came out between them is newer than the audit, and is no finding.

A closed bill has no record, so its charges are checked against each other, and against its supply point's sums.
"""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import asynccontextmanager
from functools import lru_cache
from itertools import groupby, islice

from aiokafka import ConsumerRecord, TopicPartition
from msgspec import Struct

from contracts_schema import JST, posting_month_of
from contracts_schema.months import month_of
from worker.ledger import Bill, BillStatus, Repair, Selection
from worker.ledger.model.bill import parse_bill_id
from worker.ledger.model.facts import Closure, Issued
from worker.ledger.model.timeline import Timeline
from worker.ledger.storage.records import unpack_closure, unpack_contract
from worker.operations.month_end.postings import ControlTotals, postings_of_bill
from worker.operations.upkeep.audit_completeness import AuditedBill, Completeness, MissingBills
from worker.operations.upkeep.audit_entries import (
    BILL_ID_LENGTH,
    CONTRACT_MARK,
    Booked,
    charge_entry,
    estimate_entry,
    gather,
    state_entry_key,
)
from worker.streaming.kafka.cluster import OPEN_TRANSACTION_SECONDS, Cluster
from worker.streaming.kafka.routing import partition_of
from worker.streaming.state.restore import read_state
from worker.streaming.state.store import RocksStore, temporary_store
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import read_shared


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
    closed: int = 0
    """This counts those of `bills` that are closed."""
    purchases: int = 0
    """These are the yen of solar power that was bought. Its bills are in `charges` and `deltas`, and not in `total`."""


class Audit:
    def __init__(self, cluster: Cluster, selection: Selection, today: dt.date | None = None) -> None:
        self.months: dict[str, MonthTotals] = {}
        self.posting_months: defaultdict[str, ControlTotals] = defaultdict(ControlTotals)
        self.completeness = Completeness(selection, today or dt.datetime.now(JST).date())
        self._cluster = cluster
        self._selection = selection
        self._strays: RocksStore | None = None
        self._partitions = 0

    @asynccontextmanager
    async def prepared(self) -> AsyncIterator[range]:
        """Give the partitions' numbers, after gathering the charges that a repartition has left on other partitions.

        Only the charges themselves can say whether there has been one, since its record on `tariffs` may be lost.
        """
        cluster, numbers = self._cluster, await partitions_of(self._cluster, "state")
        (await read_shared(cluster, ["tariffs"])).refuse_unfinished()
        with temporary_store() as strays:
            self._strays, self._partitions = strays, len(numbers)
            async for records in cluster.read_all(cluster.topics["charges"], numbers if len(numbers) > 1 else []):
                found = [(self._home(r), charge_entry(r, False)) for r in records if self._home(r) != r.partition]
                strays.write({b"%05d%b" % (home, entry[0]): entry[1] for home, entry in found if entry})
            yield numbers

    def _home(self, record: ConsumerRecord) -> int:
        """Return the partition that audits a record of `charges`. One with no supply point's key stays where it is."""
        key = record.key or b""
        return _partition_of(key, self._partitions) if len(key) == 22 else int(record.partition)

    async def partition(self, number: int) -> AsyncIterator[Finding | Repair | MissingBills]:
        """Yield a partition's findings. Each bill's are followed by the repair for them, if there can be one."""
        cluster = self._cluster
        charges, estimates = (TopicPartition(cluster.topics[name], number) for name in ("charges", "estimates"))
        async with cluster.admin() as admin:
            expired = (await admin.offsets([charges], "first"))[charges]
            before = await admin.offsets([charges, estimates])
        if expired:
            message = f"{charges.topic} partition {number} has deleted all before offset {expired:,}"
            yield Finding(
                "charges_expired", None, None, f"{message}, so its charges can be neither proved nor repaired"
            )
        with temporary_store() as store:
            async for _, records, _ in read_state(cluster, number, "end"):
                store.write({key: r.value for r in records if r.key and (key := state_entry_key(r.key))})
            foreign, ends = 0, await cluster.offsets([charges, estimates], "end")
            async for partition, records, _ in cluster.read(ends, patience=OPEN_TRANSACTION_SECONDS):
                entry = charge_entry if partition == charges else estimate_entry
                own = records if partition == estimates else [r for r in records if self._home(r) == number]
                entries = [entry(record, record.offset >= before[partition]) for record in own]
                foreign += entries.count(None)
                store.write(dict(filter(None, entries)))
            strays = self._strays.scan(b"%05d" % number) if self._strays else iter(())
            while step := list(islice(strays, 5_000)):
                store.write({key[5:]: value for key, value in step})
            if foreign:
                message = f"partition {number} of charges and estimates has {foreign:,} records that are neither"
                yield Finding("foreign_record", None, None, f"{message}; let only workers write those topics")
            for result in self._supply_points(store, has_all_charges=not expired):
                yield result

    def _supply_points(self, store: RocksStore, *, has_all_charges: bool) -> Iterator[Finding | Repair | MissingBills]:
        for point, entries in groupby(store.scan(b""), lambda entry: entry[0][:22]):
            own = list(entries)
            closure = unpack_closure(own.pop(0)[1]) if own[0][0] == point else Closure(dt.date.min)
            contracts = [unpack_contract(value).contract for key, value in own if key[22:23] == CONTRACT_MARK]
            found, bills = Closure(closure.to), list[AuditedBill]()
            yield from self._bills(own[len(contracts) :], found, bills, has_all_charges=has_all_charges)
            closed_to = closure.to if closure.to > dt.date.min else None
            yield from self.completeness.add(point.decode(errors="replace"), Timeline(contracts), closed_to, bills)
            sums = [(sums.bills, sums.charges, sums.total) for sums in (found, closure)]
            if sums[0] != sums[1] and has_all_charges:
                there, closed = (
                    f"{bills:,} bills in {count:,} revisions for {yen:,} yen" for bills, count, yen in sums
                )
                message = f"{point.decode()} has {there} on charges, where {closed} were closed; the archive has them"
                yield Finding("closed_charges_differ", None, None, message, closure.total - found.total)

    def _bills(
        self, of_point: list[tuple[bytes, bytes]], closed: Closure, bills: list[AuditedBill], *, has_all_charges: bool
    ) -> Iterator[Finding | Repair]:
        """Audit one supply point's bills and list them in `bills`. Add those before `closed.to` to `closed`."""
        for key, entries in groupby(of_point, lambda entry: entry[0][:BILL_ID_LENGTH]):
            bill_id, (bill, charges, estimate) = key.decode(errors="replace"), gather(entries)
            self._post(charges)
            if is_closed := bool(bill is None and charges and parse_bill_id(bill_id)[1] < closed.to):
                bill = _as_closed(charges[-1], closed)
            issued = bill.issued if bill else None
            revision, waits = issued.revision if issued else 0, bool(bill and bill.has_estimate)
            is_moving = any(charge.is_new for charge in charges)
            charges = [charge for charge in charges if charge.revision <= revision or not is_moving]
            month = issued.bill_month if issued else charges[-1].bill_month if charges else estimate.bill_month
            month = month or month_of(bill.end if bill else parse_bill_id(bill_id)[1])
            if bill:
                bills.append(AuditedBill(parse_bill_id(bill_id)[1], (waits and estimate.bill_month) or month, bill))
            if not (issued or charges or waits or estimate.is_there) or not self._selection.has_month(month):
                continue
            once = list({charge.revision: charge for charge in reversed(charges)}.values())[::-1]
            self._count(month, bill, once, is_closed=is_closed)
            repair = Repair(bill_id, revision, bill.repairs if bill else 0)
            faults = list(_charge_faults(bill, charges, once, repair)) if has_all_charges else []
            if waits != estimate.is_there and not estimate.is_new:
                repair.estimate = True
                faults.append(_MISSING_ESTIMATE if waits else _STALE_ESTIMATE)
            yield from (Finding(code, bill_id, month, message, yen) for code, message, yen in faults)
            if (repair.booked is not None and not is_closed) or repair.estimate:
                yield repair

    def _post(self, charges: list[Booked]) -> None:
        """Add a bill's charges to their posting months. Of a doubled charge the earliest counts, as in the export."""
        whole = [charge.for_posting for charge in charges if charge.for_posting]
        for posting in postings_of_bill(sorted(whole, key=lambda charge: (charge.revision, posting_month_of(charge)))):
            if self._selection.has_month(posting.posting_month):
                self.posting_months[posting.posting_month].add(posting)

    def _count(self, month: str, bill: Bill | None, charges: list[Booked], *, is_closed: bool) -> None:
        totals = self.months.get(month) or self.months.setdefault(month, MonthTotals(month))
        totals.charges += len(charges)
        totals.deltas += sum([charge.delta for charge in charges])
        totals.waiting += bool(bill and bill.has_estimate)
        if bill and (standing := bill.standing):
            if bill.is_purchase or (is_closed and charges and max(charges, key=lambda own: own.revision).purchase):
                totals.purchases += standing.total
                return
            totals.bills += 1
            totals.closed += is_closed
            totals.kwh += standing.kwh
            totals.total += standing.total
            totals.tax_included += standing.tax_included


_MISSING_ESTIMATE = "missing_estimate", "it waits, and estimates does not say so", 0
_STALE_ESTIMATE = "stale_estimate", "it has an estimate, and does not wait", 0


def _charge_faults(
    bill: Bill | None, charges: list[Booked], once: list[Booked], repair: Repair
) -> Iterator[tuple[str, str, int]]:
    """Yield a bill's faults and fill in `repair`. `once` has each ID's first charge, as a consumer books them."""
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


def _as_closed(last: Booked, sums: Closure) -> Bill:
    stands = last.reason != "withdrawn"
    sums.bills, sums.charges, sums.total = sums.bills + stands, sums.charges + last.revision, sums.total + last.total
    figures = last.bill_month, last.kwh, last.total, last.tax_included, b"?" * stands
    issued = Issued(last.revision, last.customer_id, last.plan, sums.to, *figures)
    return Bill(sums.to, status=BillStatus.CHARGED if stands else BillStatus.VOID, issued=issued)


def _revisions(numbers: Iterable[int]) -> str:
    *more, last = sorted(numbers)
    return f"revisions {', '.join(map(str, more))} and {last} are" if more else f"revision {last} is"


@lru_cache(maxsize=200_000)
def _partition_of(key: bytes, partitions: int) -> int:
    return partition_of(key.decode(errors="replace"), partitions)

"""Reading one month's postings from `charges`, in memory that does not grow with the month.

The month's charges are sorted on disk, which brings a bill's revisions together whatever partitions they are on, and
gives the same order after a repartition or a restore. A second reading adds those bills' revisions of other months.
"""

from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import asynccontextmanager
from itertools import groupby, islice
from typing import Literal, NamedTuple

import msgspec
from aiokafka import ConsumerRecord, TopicPartition
from msgspec import Struct

from contracts_schema import Charge, posting_month_of
from contracts_schema.wording import Message
from worker.failure import Failure
from worker.operations.month_end.decoding import DecodeCharge, decode_whole
from worker.operations.month_end.postings import Posting, posting_of, postings_of_bill
from worker.operations.month_end.sorting import DiskSort, SortEntry, disk_sort
from worker.operations.reporter import SILENT, Reporter
from worker.streaming.kafka.cluster import OPEN_TRANSACTION_SECONDS, Cluster
from worker.streaming.topics.provision import partitions_of

_FILTER_SLOTS = 1 << 24
"""With a million bills in the month, the filter lets about 6% of the other months' charges through to the disk."""
_BILL_ID_LENGTH = 33
_BATCH = 2_000


class MonthScope(NamedTuple):
    """A posting month has the charges that were posted in it.

    A bill month has every revision of the bills whose last revision is of that month, as in the audit.
    """

    month: str
    by: Literal["posting_month", "bill_month"] = "posting_month"


class _ChargeHeading(Struct, gc=False):
    type: Literal["charge"]
    bill_id: str
    revision: int
    bill_month: str
    posting_month: str | None = None

    def is_in(self, scope: MonthScope) -> bool:
        return scope.month == ((scope.by == "posting_month" and self.posting_month) or self.bill_month)


_decode_heading = msgspec.json.Decoder(_ChargeHeading).decode
_pack, _unpack_posting = msgspec.json.Encoder().encode, msgspec.json.Decoder(Posting).decode


class MonthPostings:
    """The postings of a month, in order of bill and revision. They can be gone through any number of times.

    Of charges with the same `charge_id`, the one with the earliest posting month counts, so a later copy moves nothing.
    `expired` lists the partitions from which retention has deleted charges, so that the month may lack some.
    `foreign` counts the records that are not charges. `doubled` counts the month's copies that were passed over.
    """

    def __init__(self, scope: MonthScope, charges: DiskSort) -> None:
        self.scope = scope
        self.expired: list[int] = []
        self.foreign = 0
        self.doubled = 0
        self.records = 0
        """The month's records on the topic, doubled ones included."""
        self._charges = charges
        self._bills = bytearray(_FILTER_SLOTS)

    def __iter__(self) -> Iterator[Posting]:
        return self.decoded_by(decode_whole)

    def decoded_by(self, decode: DecodeCharge) -> Iterator[Posting]:
        """Yield the postings with only those parts of each charge that a function of `decoding.py` reads."""
        month, by = self.scope
        self.doubled = 0
        for _, entries in groupby(self._charges, lambda entry: entry[0][:_BILL_ID_LENGTH]):
            charges = [_charge_in(key, value, decode) for key, value in entries]
            if len(charges) == 1:
                if month == (posting_month_of(charges[0]) if by == "posting_month" else charges[0].bill_month):
                    yield posting_of(charges[0])
                continue
            postings = list(postings_of_bill(charges))
            if by == "posting_month":
                charges = [charge for charge in charges if posting_month_of(charge) == month]
                postings = [posting for posting in postings if posting.posting_month == month]
            elif postings[-1].charge.bill_month != month:
                continue
            self.doubled += len(charges) - len(postings)
            yield from postings

    def by_customer(self, only: str | None = None) -> Iterator[tuple[str, list[Posting]]]:
        """Yield the ID and postings of each customer in order of ID, or of `only` one. The others wait on disk."""
        with disk_sort() as by_customer:
            numbered = enumerate(posting for posting in self if only in (None, posting.charge.customer_id))
            while batch := list(islice(numbered, _BATCH)):
                by_customer.add([(b"%b\0%012d" % (x.charge.customer_id.encode(), n), _pack(x)) for n, x in batch])
            postings = (_unpack_posting(value) for _, value in by_customer)
            for customer_id, own in groupby(postings, lambda posting: posting.charge.customer_id):
                yield customer_id, list(own)

    def take_own(self, records: Iterable[ConsumerRecord]) -> bool:
        """Store the records that are of the month. Return whether any other may bear on the month's postings."""
        entries, has_others = list[SortEntry](), False
        for record in records:
            if (heading := _heading_of(record)) is None:
                self.foreign += 1
                continue
            if heading.is_in(self.scope):
                self._bills[hash(heading.bill_id) % _FILTER_SLOTS] = 1
                entries.append((_key_of(heading, record), record.value))
            else:
                has_others = True
        self._charges.add(entries)
        self.records += len(entries)
        return has_others

    def take_related(self, records: Iterable[ConsumerRecord]) -> None:
        """Store the other months' revisions of the bills that `take_own` found."""
        entries = list[SortEntry]()
        for record in records:
            heading = _heading_of(record)
            if heading and self._bills[hash(heading.bill_id) % _FILTER_SLOTS] and not heading.is_in(self.scope):
                entries.append((_key_of(heading, record), record.value))
        self._charges.add(entries)


@asynccontextmanager
async def read_postings(
    cluster: Cluster, scope: MonthScope, reporter: Reporter = SILENT
) -> AsyncIterator[MonthPostings]:
    """Give the month's postings among the charges published so far. They stay on disk until the context ends."""
    partitions = [TopicPartition(cluster.topics["charges"], n) for n in await partitions_of(cluster, "charges")]
    async with cluster.admin() as admin:
        # The very end, because a transaction that is still open hides the committed charges that follow it.
        firsts, ends = await admin.offsets(partitions, "first"), await admin.offsets(partitions, "end")
    with disk_sort() as charges:
        postings = MonthPostings(scope, charges)
        postings.expired = sorted(partition.partition for partition, first in firsts.items() if first)
        others_from, others_to = dict[TopicPartition, int](), dict[TopicPartition, int]()
        async for partition, records in _batches(cluster, firsts, ends, "Reading charges", reporter):
            if postings.take_own(records):
                others_from.setdefault(partition, records[0].offset)
                others_to[partition] = records[-1].offset + 1
        if postings.records and others_to:
            async for _, records in _batches(cluster, others_from, others_to, "Finding other revisions", reporter):
                postings.take_related(records)
        yield postings


async def _batches(
    cluster: Cluster, starts: dict[TopicPartition, int], ends: dict[TopicPartition, int], stage: str, reporter: Reporter
) -> AsyncIterator[tuple[TopicPartition, list[ConsumerRecord]]]:
    reached = dict(starts)
    with reporter.stage(stage, sum(ends.values()) - sum(starts.values())) as advance:
        async for partition, records, position in cluster.read(ends, starts, patience=OPEN_TRANSACTION_SECONDS):
            yield partition, records
            advance(position - reached[partition])
            reached[partition] = position


def _heading_of(record: ConsumerRecord) -> _ChargeHeading | None:
    try:
        heading = _decode_heading(record.value or b"")
    except (ValueError, msgspec.DecodeError):
        return None
    return heading if len(heading.bill_id) == _BILL_ID_LENGTH and heading.bill_id.isascii() else None


def _key_of(heading: _ChargeHeading, record: ConsumerRecord) -> bytes:
    month = heading.posting_month or heading.bill_month
    return f"{heading.bill_id}/{heading.revision:010}/{month}/{record.partition:05}/{record.offset:019}".encode()


def _charge_in(key: bytes, value: bytes, decode: DecodeCharge) -> Charge:
    try:
        return decode(value)
    except (ValueError, msgspec.DecodeError) as error:
        partition, offset = map(int, key.split(b"/")[-2:])
        raise Failure(Message("month_end.unreadable_charge", offset=offset, partition=partition, error=error)) from None

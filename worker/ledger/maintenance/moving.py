"""What changes in a record when it is copied to another partition or another deployment."""

from worker.ledger.model.bill import BillStatus
from worker.ledger.storage import keys
from worker.ledger.storage.bills import OFFSET_BITS, pack_bill, unpack_bill
from worker.ledger.storage.store import Store


def moved_from(partition: int, key: bytes, record: bytes) -> bytes:
    """Return a record for a repartition. A bill's charges stay behind, so its hints of them name the old partition."""
    if not keys.only_bills(key):
        return record
    bill, here = unpack_bill(record), (partition + 1) << OFFSET_BITS
    bill.charge_offsets = tuple(hint if hint >> OFFSET_BITS else hint | here for hint in bill.charge_offsets)
    return pack_bill(bill)


def restored_from_backup(key: bytes, record: bytes) -> bytes:
    """Return a record for a restore.

    A bill forgets the offsets of its charges, and the catalog that it waits under so that its estimate is published
    again. Its count of repairs moves on, which voids any repair in the backup: that was for the old `charges`.
    """
    if not keys.only_bills(key):
        return record
    bill = unpack_bill(record)
    bill.charge_offsets, bill.waiting_catalog, bill.repairs = (), "", bill.repairs + 1
    return pack_bill(bill)


def count_restored_bills(records: Store) -> int:
    return sum(unpack_bill(record).status is BillStatus.RESTORED for _, record in records.scan(keys.BILLS))

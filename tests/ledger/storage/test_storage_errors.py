import pytest

from tests.support.desk import Desk, MemoryStore, contract, fuel_unit, half_hours, reading
from worker.ledger.storage.store import StoreError


class FailingStore(MemoryStore):
    failing = b"nothing"

    def get(self, key):
        if key.startswith(self.failing):
            raise StoreError("a block is damaged")
        return super().get(key)


def test_a_storage_error_in_mid_rating_goes_to_recovery_and_parks_no_bill():
    desk = Desk(contract(), half_hours("2018-11-10", ["0.1"] * 48), reading(), store=FailingStore())
    desk.store.failing = b"m/"  # The price's sweep first reads the half-hours while it rates the bill.
    with pytest.raises(StoreError):
        desk.send(fuel_unit())
    assert desk.ledger.faults == []

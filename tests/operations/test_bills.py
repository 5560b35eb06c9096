from tests.support.desk import Desk, contract, fuel_unit, reading
from worker.operations.bills.revisions import changed_inputs


def test_a_corrected_reading_changes_the_kwh_and_the_readings_revision():
    desk = Desk(fuel_unit(), contract())
    [first], [second] = desk.send(reading("100")), desk.send(reading("120", revision=1))
    assert changed_inputs(first, second) == [("kwh", 100, 120), ("reading_revision", 0, 1)]


def test_a_withdrawal_has_no_basis_to_compare():
    desk = Desk(fuel_unit(), contract())
    [first], [withdrawal] = desk.send(reading("100")), desk.send(reading("100", revision=1, withdrawn=True))
    assert withdrawal.basis != first.basis
    assert {changed.field for changed in changed_inputs(first, withdrawal)} <= {"kwh"}

from contracts_schema import decode_output
from tests.support.desk import Desk, contract, dearer, fuel_unit, reading, shipped
from worker.ledger import Ledger, Repair
from worker.rating import Rater


def repair(desk, order, catalog=None):
    rater = Rater(catalog or shipped(), desk.market)
    ledger = Ledger(desk.store, rater)
    ledger.repair(order, [rater])
    ledger.close()
    desk.store.write(ledger.state.writes)
    return [decode_output(charge) for _, charge, _ in ledger.outbox.charges]


def test_an_order_is_carried_out_once_and_not_on_a_bill_that_has_moved_on():
    desk = Desk(fuel_unit(), contract(), reading())
    [lost] = desk.charges
    order = Repair(lost.bill_id, 1, 0, {}, (1,))
    [again] = repair(desk, order)
    assert (again.charge_id, again.reason, again.lines, again.delta) == (
        lost.charge_id,
        "first",
        lost.lines,
        lost.total,
    )
    assert repair(desk, order) == []
    desk.send(reading("1", revision=1))
    assert repair(desk, Repair(lost.bill_id, 1, 1, {}, (1,))) == []


def test_a_total_is_kept_where_no_catalog_gives_its_lines():
    desk = Desk(fuel_unit(), contract(), reading())
    [lost] = desk.charges
    [again] = repair(desk, Repair(lost.bill_id, 1, 0, {}, (1,)), dearer())
    assert ([line.amount for line in again.lines], again.total) == ([lost.total], lost.total)
    assert [warning.code for warning in again.warnings] == ["lines_lost"]
    assert desk.replay() == []

from decimal import Decimal

from tests.support.desk import Desk, contract, fuel_unit, reading
from worker.operations.month_end.invoices.breakdown import line_rows


def test_a_line_that_is_not_its_quantity_times_its_price_says_why():
    [charge] = Desk(fuel_unit(yen="-1.23"), contract(), reading("351")).charges
    rows = line_rows(charge.lines)
    assert ("燃料費調整額", "351 kWh × (-1.23)", "-431.73") in rows
    assert ("再エネ発電促進賦課金（1円未満切り捨て）", "351 kWh × 2.90", "1,017.00") in rows
    assert sum(Decimal(amount.replace(",", "")) for *_, amount in rows) == charge.total

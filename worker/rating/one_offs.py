"""Lines that come from an event, a contract or an operator, not from the plan. All are whole yen."""

from decimal import Decimal

from contracts_schema import Adjustment
from worker.exact import plain
from worker.pricing.amounts import YEN, units
from worker.pricing.bill import Head, Row


def adjustment(event: Adjustment) -> Row:
    head = Head("adjustment", event.label, tax="included" if event.taxable else "none")
    return Row(head, None, (), (event.yen or 0) * YEN)


def waiver(yen: int) -> Row:
    """What the retailer forgoes of an increase that was its own mistake."""
    return Row(Head("waiver", "料金訂正による増額分の免除"), None, (), -yen * YEN)


def surcharge_reduction(surcharge: Row, percent: Decimal) -> Row:
    """賦課金減免: a share of the surcharge, floored to the yen."""
    head, amount = surcharge.head, surcharge.amount
    share = str(plain(-percent / 100))
    reduction = Head("surcharge_reduction", "再エネ賦課金減免", "yen", share, head.article, head.tax)
    return Row(reduction, amount, (), -(amount * units(percent) // (100 * YEN * YEN)) * YEN)

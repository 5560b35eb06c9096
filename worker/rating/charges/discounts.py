"""割引 that a contract opts into."""

from collections.abc import Sequence
from decimal import Decimal

from contracts_schema import Line
from worker.exact import cut_to_sen, plain, yen
from worker.rating.charges.lines import Lines, priced
from worker.tariffs.plans import Discount


def discounts(rules: Sequence[Discount], charges: Lines) -> Lines:
    """Once a bill, in catalog order. Together they never take off more than the charges come to."""
    left = max(sum((line.amount for line in charges), Decimal(0)), Decimal(0))
    lines: Lines = ()
    for rule in rules:
        if rule.percent is None:
            quantity, unit, price = Decimal(1), "contract", yen(-(rule.yen or 0))
            full = -price
        else:
            quantity = yen(max(sum(line.amount for line in charges if line.code in rule.of), 0))
            unit, price = "yen", plain(-rule.percent / 100)
            full = cut_to_sen(-quantity * price)
        amount = min(full, left)
        left -= amount
        lines += priced(Line("discount", rule.label, yen(-amount), quantity, unit, price, (), rule.article))
    return lines

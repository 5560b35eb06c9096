"""契約解除料."""

from decimal import Decimal

from contracts_schema import Line
from contracts_schema.inputs import NO_FEE
from contracts_schema.months import month_of, months_between
from worker.exact import yen
from worker.rating.period import Period
from worker.tariffs import Catalog
from worker.tariffs.plans import CancellationFee


def cancellation_fee(rule: CancellationFee | None, period: Period, catalog: Catalog) -> Line | None:
    """On the bill that ends with the supply, unless that is in a renewal month (更新月) or the reason waives it."""
    if rule is None or period.ending is None or period.ending.reason in (*NO_FEE, *rule.waived_for):
        return None
    joined = period.start
    for plan, start in reversed(period.ending.plans):
        versions = catalog.plans[plan].versions if plan in catalog.plans else ()
        if not any(v.cancellation_fee and v.cancellation_fee.term == rule.term for v in versions):
            break
        joined = start
    month = months_between(month_of(joined), month_of(period.end)) + rule.first_month_counts_as
    if month >= rule.term_months and month % rule.term_months < rule.free_months:
        return None
    price = yen(rule.price)
    return Line("cancellation_fee", "契約解除料 (不課税)", price, Decimal(1), "contract", price, (), rule.article)

"""Whether the cancellation fee (契約解除料) is due."""

from contracts_schema.inputs import NO_FEE
from contracts_schema.months import month_of, months_between
from worker.catalog import Catalog
from worker.pricing.conditions import Cancelled
from worker.rating.period import Period


def is_cancelled(rule: Cancelled | None, period: Period, catalog: Catalog) -> bool:
    """The fee is due on a supply's last bill, unless that ends in a renewal month (更新月) or its reason waives it."""
    if rule is None or period.ending is None or period.ending.reason in (*NO_FEE, *rule.waived_for):
        return False
    joined = period.start
    for plan, start in reversed(period.ending.plans):
        versions = catalog.plans[plan].versions if plan in catalog.plans else ()
        if not any(v.cancellation and v.cancellation.term == rule.term for v in versions):
            break
        joined = start
    month = months_between(month_of(joined), month_of(period.end)) + rule.first_month_counts_as
    return month < rule.term_months or month % rule.term_months >= rule.free_months

"""Whether the cancellation fee (契約解除料) is due."""

import datetime as dt

from contracts_schema.inputs import NO_FEE
from contracts_schema.months import month_of, months_between
from worker.catalog import Catalog
from worker.catalog.plans import Version
from worker.rating.period import Ending, Period


def is_cancelled(version: Version, period: Period, catalog: Catalog) -> bool:
    """The fee is due on a supply's last bill, unless that ends in a renewal month (更新月) or its reason waives it."""
    rule = version.cancellation
    if rule is None or period.ending is None or period.ending.reason in (*NO_FEE, *rule.waived_for):
        return False
    if option := version.term_option:
        ages = period.stretches[-1].ages
        assert ages, "a plan that goes by age was given a period without ages"
        if (since := dict(ages.options).get(option)) is None:
            return False
        joined = since.day
    else:
        joined = _joined_term(rule.term, period.ending, catalog) or period.start
    month = months_between(month_of(joined), month_of(period.end)) + rule.first_month_counts_as
    return month < rule.term_months or month % rule.term_months >= rule.free_months


def _joined_term(term: str, ending: Ending, catalog: Catalog) -> dt.date | None:
    """Return the day since which the supply has been on plans with this term."""
    joined = None
    for plan, start in reversed(ending.plans):
        versions = catalog.plans[plan].versions if plan in catalog.plans else ()
        if not any(v.cancellation and v.cancellation.term == term for v in versions):
            break
        joined = start
    return joined

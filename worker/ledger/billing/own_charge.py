"""Rating an adjustment that is a charge of its own, because its customer's bill is closed."""

import datetime as dt

from msgspec.structs import replace

from contracts_schema import Adjustment, Wait
from contracts_schema.months import add_months, month_of
from contracts_schema.wording import Message
from worker.checks import PeriodFacts
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill
from worker.ledger.model.bookings import contained_tax
from worker.ledger.model.timeline import DAY, Supply
from worker.rating import Rater, Rating
from worker.rating.encoding import encode_bill
from worker.rating.itemise import Itemised
from worker.rating.one_offs import adjustment
from worker.rating.preparation.prepare import Prepared


def rate_own_charge(account: Account, bill: Bill, rater: Rater) -> tuple[Adjustment, Supply, Rating] | None:
    """Return the adjustment, the supply that it puts right, and its rating; or None if it is no longer on this bill."""
    event = account.adjustment(bill.adjustment_id or "")
    if not (event and event.date and (day := account.own_charge_day(event))):
        return None
    timeline = account.timeline
    supply = timeline.supply(timeline.last_boundary(day), timeline.next_boundary(day)) or timeline.supply(
        day, day + DAY
    )
    assert supply
    prepared = Prepared(supply.contracts[-1].plan, _bill_month(account, bill, event.date), PeriodFacts(), {})
    rating = Rating(prepared, 0)
    # The tax is that of the closed bill, since that is what the adjustment puts right.
    closed = rater.rate(timeline.with_ages(supply.period, rater.plans_by_age), None).prepared
    percent = rater.catalog.tax_percent(closed.bill_month) if closed.tax_percent is None else closed.tax_percent
    if percent is None:
        rating.waits = (Wait.of("tariff", Message("wait.tax_of_closed_bill", bill_month=closed.bill_month)),)
        return event, supply, rating
    yen = event.yen or 0
    if plan := rater.catalog.plans.get(prepared.plan):
        prepared.facts.is_purchase = plan.purchase
    if prepared.facts.is_purchase:
        event = replace(event, taxable=False)
    tax, untaxed = (contained_tax(yen, percent), 0) if event.taxable else (0, yen)
    prepared.tax_percent, prepared.has_figure = percent, True
    rating.figures = encode_bill(Itemised([adjustment(event)], yen, tax, untaxed))
    return event, supply, rating


def _bill_month(account: Account, bill: Bill, date: dt.date) -> str:
    """Return the month of the adjustment's date, or the first that is open. Once charged, the bill keeps its month."""
    if bill.issued:
        return bill.issued.bill_month
    return max(month_of(date), add_months(month_of(account.closed_to or date), 1))

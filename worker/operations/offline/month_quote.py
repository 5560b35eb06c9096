"""A quote for one ordinary month on a plan, from a figure of kWh."""

from collections.abc import Mapping
from typing import NamedTuple

from contracts_schema import Estimate
from contracts_schema.wording import Message
from worker.catalog import Catalog
from worker.catalog.plans import WorkedBill
from worker.failure import Failure
from worker.market import Market
from worker.rating.quote import quote


class QuotedBill(NamedTuple):
    """`assumptions` has a sentence for each thing that the quote had to assume, such as a missing price."""

    plan_name: str
    bill: Estimate
    assumptions: list[Message]


def quote_month(plan: str, given: Mapping[str, object], catalog: Catalog, market: Market | None = None) -> QuotedBill:
    """Rate the month that `given` describes, in the keys of a catalog's worked bill.

    Raises pydantic's `ValidationError` or `Refusal` for what is given, and `Failure` if the plan cannot be rated then.
    """
    month = WorkedBill.model_validate({**given, "total": 0})
    bill, assumptions = quote(plan, month, catalog, market)
    if bill.total is None:
        raise Failure(
            Message("quote.not_possible", plan=plan, bill_month=month.bill_month, why=Message.of(bill.waiting_for[0]))
        )
    return QuotedBill(catalog.plans[plan].name, bill, assumptions)

"""Checks for contracts that may not say what really happened."""
# mypyc: compile

from itertools import pairwise

from contracts_schema.wording import Message, shown
from worker.checks.case import Case
from worker.checks.registry import Check


def implied_cancellation(case: Case, days: int) -> Message | None:
    """Doubt a cancellation fee where no contract states the end, or where the customer is back within `days`."""
    if (fee := case.period.cancellation_fee) is None:
        return None
    own = [contract for contract in case.history.contracts if case.is_customer(contract.customer_id)]
    due = Message("check.fee_due", yen=int(fee)) if fee else Message("check.some_fee_due")
    if all(contract.end != case.end for contract in own):
        return Message("check.implied_cancellation.no_end", fee=due, end=case.end)
    for contract in own:
        if 0 <= (contract.start - case.end).days <= days:
            return Message("check.implied_cancellation.starts_again", fee=due, start=contract.start)
    return None


def refused_contract(case: Case) -> Message | None:
    """Doubt a bill with days that belong to a contract which the catalog refused."""
    for refused in case.history.refused_contracts:
        in_force = [contract for contract in case.contracts if contract.start <= max(refused.start, case.start)][-1]
        if in_force.start < refused.start < case.end:
            message = Message("check.refused_contract", customer_id=shown(refused.customer_id), start=refused.start)
            return message.with_values(plan=shown(refused.plan), revision=refused.revision)
    return None


def end_ignored(case: Case) -> Message | None:
    """Doubt a bill that runs past a contract's end because a later contract overrides that end."""
    contracts = case.history.contracts
    for earlier, later in pairwise(contracts) if len(contracts) > 1 else ():
        end = earlier.end
        goes_past = end and (end < case.end or (end == case.end and not case.period.ends_supply))
        if end and goes_past and later.start < end and case.is_customer(earlier.customer_id):
            return Message("check.end_ignored", start=earlier.start, end=end, later_start=later.start)
    return None


def discount_changed(case: Case) -> Message | None:
    """Doubt a discount that comes once a bill, and that the customer took or gave up within the period."""
    if names := case.period.changed_discounts:
        return Message("check.discount_changed", discounts=[shown(name) for name in names], count=len(names))
    return None


def size_ignored(case: Case) -> Message | None:
    """Doubt a contract that gives a size on a plan which measures it."""
    if case.demand is None:
        return None
    for contract in case.contracts:
        if contract.plan in case.demand.plans:
            for field in ("amperes", "kva", "kw", "breaker", "equipment"):
                if getattr(contract, field) is not None:
                    return Message("check.size_ignored", start=contract.start, field=field, plan=contract.plan)
    return None


CHECKS = {
    "implied_cancellation": Check(implied_cancellation, "contract", {"days": 7}),
    "refused_contract": Check(refused_contract, "contract", {}),
    "end_ignored": Check(end_ignored, "contract", {}),
    "discount_changed": Check(discount_changed, "contract", {}),
    "size_ignored": Check(size_ignored, "contract", {}),
}

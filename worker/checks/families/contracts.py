"""Contracts that may not say what happened."""

from itertools import pairwise

from contracts_schema.refusal import shown
from worker.checks.case import Case
from worker.checks.registry import check


@check("contract")
def implied_cancellation(case: Case, *, days: int = 7) -> str | None:
    if (fee := case.period.cancellation_fee) is None:
        return None
    own = [contract for contract in case.history.contracts if case.is_customer(contract.customer_id)]
    due = f"a cancellation fee{f' of {int(fee):,} yen' * bool(fee)} is due"
    if all(contract.end != case.end for contract in own):
        return f"{due}, but no contract ends on {case.end}; give it that end, with end_reason succession for 名義変更"
    for contract in own:
        if 0 <= (contract.start - case.end).days <= days:
            return f"{due}, but the customer's supply starts again on {contract.start}"
    return None


@check("contract")
def refused_contract(case: Case) -> str | None:
    for refused in case.history.refused_contracts:
        in_force = [contract for contract in case.contracts if contract.start <= max(refused.start, case.start)][-1]
        if in_force.start < refused.start < case.end:
            return (
                f"the contract of {shown(refused.customer_id)} from {refused.start} was refused, so an earlier one "
                "would be billed for its days; correct or withdraw it"
            )
    return None


@check("contract")
def end_ignored(case: Case) -> str | None:
    contracts = case.history.contracts
    for earlier, later in pairwise(contracts) if len(contracts) > 1 else ():
        end = earlier.end
        goes_past = end and (end < case.end or (end == case.end and not case.period.ends_supply))
        if end and goes_past and later.start < end and case.is_customer(earlier.customer_id):
            return f"the contract from {earlier.start} ends on {end}, but the one from {later.start} overrides that"
    return None

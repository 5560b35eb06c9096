"""Checks for sums of money that no ordinary bill comes to."""
# mypyc: compile

from contracts_schema.wording import Message
from worker.checks.case import Case
from worker.checks.registry import Check


def large_adjustment(case: Case, yen: int) -> Message | None:
    """Doubt adjustments that together add or take off more than `yen`."""
    if abs(case.adjusted) > yen:
        return Message("check.large_adjustment", yen=case.adjusted, limit=yen)
    return None


def negative_total(case: Case) -> Message | None:
    """Doubt a total below 0 that would be below 0 without the bill's adjustments too. A purchase is meant to be."""
    total = case.total
    if total is not None and total < 0 and total - case.adjusted < 0 and not case.period.is_purchase:
        return Message("check.negative_total", total=total)
    return None


CHECKS = {
    "large_adjustment": Check(large_adjustment, "contract", {"yen": 100_000}),
    "negative_total": Check(negative_total, "contract", {}),
}

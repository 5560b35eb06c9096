"""Checks for market prices that cannot be right, or that are not for this plan."""
# mypyc: compile

from decimal import Decimal

from contracts_schema.wording import Message
from worker.checks.case import Case
from worker.checks.registry import Check


def implausible_price(case: Case, floor: Decimal, mean: Decimal) -> Message | None:
    """Doubt an unconfirmed JEPX half-hour below `floor`, and a monthly mean that is 0 or above `mean`."""
    for used in case.period.spot:
        if used.lowest is None or used.highest is None:
            continue
        if used.is_by_half_hour and used.lowest < floor:
            return Message(
                "check.implausible_price.half_hour", area=used.area, month=used.about, yen=used.lowest, floor=floor
            )
        if used.mean is not None and (not used.mean or min(used.mean, used.highest) > mean):
            return Message("check.implausible_price.mean", area=used.area, month=used.about, yen=used.mean)
    return None


def relief_not_given(case: Case) -> Message | None:
    """Doubt a fuel unit price that had relief added back, on a plan that gives no relief."""
    if relief := case.period.relief_not_given:
        return Message("check.relief_not_given", yen=relief)
    return None


CHECKS = {
    "implausible_price": Check(implausible_price, "spot_prices", {"floor": Decimal("0.01"), "mean": Decimal(100)}),
    "relief_not_given": Check(relief_not_given, "fuel_prices", {}),
}

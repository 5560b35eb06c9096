"""Market prices that cannot be right, or are not for this plan."""

from decimal import Decimal

from worker.checks.case import Case
from worker.checks.registry import check

_WAY_OUT = "correct it, or send it again as confirmed"


@check("spot_prices")
def implausible_price(case: Case, *, floor: Decimal = Decimal("0.01"), mean: Decimal = Decimal(100)) -> str | None:
    for used in case.period.spot:
        if used.lowest is None or used.highest is None:
            continue
        if used.is_by_half_hour and used.lowest < floor:
            return f"a JEPX {used.area} half-hour of {used.about} is {used.lowest} yen, under {floor}; {_WAY_OUT}"
        if used.mean is not None and (not used.mean or min(used.mean, used.highest) > mean):
            return f"the JEPX {used.area} mean of {used.about} is {used.mean} yen; {_WAY_OUT}"
    return None


@check("fuel_prices")
def relief_not_given(case: Case) -> str | None:
    if relief := case.period.relief_not_given:
        return f"relief of {relief} yen a kWh was added back to the fuel unit price, and the plan gives none"
    return None

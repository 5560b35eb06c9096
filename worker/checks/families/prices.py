"""Checks for market prices that cannot be right, or that are not for this plan.

One price may hold thousands of bills. So every doubt about a price has a value called `price`, which names the event
to correct or confirm by its type and identity. Bills that are held by the same price have the same text there.

| `price`                          | What is doubted                                                   |
|----------------------------------|-------------------------------------------------------------------|
| `spot_prices/tokyo/2022-12-05`   | A JEPX half-hour of that day                                      |
| `spot_prices/tokyo/2022-12`      | A mean of that month's half-hours                                 |
| `spot_average/tokyo/2022-12`     | A published mean                                                  |
| `fuel_unit_price/tokyo/2022-12`  | A published fuel unit price, by its formula and bill month        |
| `fuel_prices/2022-07`            | Import prices, or a unit price from them, by their first month    |

The value `yen` is the doubted figure. Where a check doubts several prices of one bill, its message is about the first,
and the value `others` has a message for each of the rest, so that an approval covers only the prices that it saw.
"""
# mypyc: compile

from decimal import Decimal

from contracts_schema import FuelPrices
from contracts_schema.wording import Message
from worker.checks.case import Case, FuelUse, SpotUse
from worker.checks.registry import Check


def implausible_price(case: Case, floor: Decimal, mean: Decimal) -> Message | None:
    """Doubt an unconfirmed JEPX half-hour below `floor`, and a monthly mean that is 0 or above `mean`."""
    found: list[Message] = []
    for used in case.period.spot:
        if used.lowest < floor:
            found += [_low_half_hour(used, day, Decimal(yen), floor) for day, yen in used.daily_lows if yen < floor]
        if used.mean is not None and (not used.mean or min(used.mean, used.highest) > mean):
            found.append(_odd_mean(used))
    return _first_of(found) if found else None


def implausible_fuel_price(case: Case, yen: Decimal, step: Decimal) -> Message | None:
    """Doubt an unconfirmed fuel unit price beyond ±`yen` or over `step` from the last, and coal that costs over LNG."""
    found: list[Message] = []
    for used in case.period.fuel:
        if used.coal_above_lng is not None:
            found.append(_dear_coal(used.coal_above_lng))
        if not used.is_confirmed and (used.distance_from_zero > yen or used.step > step):
            found.append(_odd_unit_price(used, yen, step))
    return _first_of(found) if found else None


def relief_not_given(case: Case) -> Message | None:
    """Doubt a fuel unit price that had relief added back, on a plan that gives no relief."""
    if relief := case.period.relief_not_given:
        return Message("check.relief_not_given", yen=relief)
    return None


def relief_unknown(case: Case) -> Message | None:
    """Doubt a bill on a plan that gives relief, in a month for which the catalog does not yet know the relief."""
    if month := case.period.relief_known_only_through:
        return Message("check.relief_unknown", bill_month=case.bill_month, known_through=month)
    return None


def _low_half_hour(used: SpotUse, day: int, yen: Decimal, floor: Decimal) -> Message:
    message = Message("check.implausible_price.half_hour", area=used.area, month=used.about, yen=yen, floor=floor)
    return message.with_values(price=f"spot_prices/{used.area}/{used.about}-{day:02}")


def _odd_mean(used: SpotUse) -> Message:
    message = Message("check.implausible_price.mean", area=used.area, month=used.about, yen=used.mean)
    return message.with_values(price=f"{'spot_prices' if used.daily_lows else 'spot_average'}/{used.area}/{used.about}")


def _dear_coal(imports: FuelPrices) -> Message:
    month = imports.first_month
    message = Message("check.implausible_fuel_price.coal", first_month=month, yen=imports.coal, lng=imports.lng)
    return message.with_values(price=f"fuel_prices/{month}")


def _odd_unit_price(used: FuelUse, yen: Decimal, step: Decimal) -> Message:
    formula, month, first_month = used.formula, used.bill_month, used.first_month
    if first_month is None:
        price, name = f"fuel_unit_price/{formula}/{month}", Message("check.fuel_unit", formula=formula, month=month)
    else:
        price = f"fuel_prices/{first_month}"
        name = Message("check.fuel_unit_from_imports", formula=formula, month=month, first_month=first_month)
    if used.distance_from_zero > yen:
        message = Message("check.implausible_fuel_price.size", name=name, yen=used.yen, limit=yen)
    else:
        before = used.yen_before
        message = Message("check.implausible_fuel_price.step", name=name, yen=used.yen, yen_before=before, limit=step)
    return message.with_values(price=price)


def _first_of(found: list[Message]) -> Message:
    others = [message for message in dict.fromkeys(found) if message != found[0]]
    return found[0].with_values(others=others) if others else found[0]


CHECKS = {
    "implausible_price": Check(implausible_price, "spot_prices", {"floor": Decimal("0.01"), "mean": Decimal(100)}),
    "implausible_fuel_price": Check(implausible_fuel_price, "fuel_prices", {"yen": Decimal(25), "step": Decimal(4)}),
    "relief_not_given": Check(relief_not_given, "fuel_prices", {}),
    "relief_unknown": Check(relief_unknown, "tariff", {}),
}

"""Contract size (契約電流, 契約容量, 契約電力), power factor (力率), and who may have a plan (適用条件)."""
# mypyc: compile

import difflib
from collections.abc import Iterator, Sequence
from decimal import Context, Decimal, Inexact, localcontext
from itertools import pairwise
from typing import Final

from contracts_schema import Equipment, Notice, Refusal
from contracts_schema.wording import Message, shown
from worker.catalog import Catalog
from worker.catalog.common import Rules
from worker.catalog.plans import Plan
from worker.catalog.size import Step
from worker.exact import Exact, half_up, plain
from worker.pricing.lines.facts import BilledSize
from worker.pricing.prices.on_lines import PowerFactorTerms
from worker.rating.cache import memoised
from worker.rating.period import Terms
from worker.rating.preparation.contract_terms import check_prices

_WAYS: Final[dict[str, tuple[str, ...]]] = {
    "A": ("amperes",),
    "kVA": ("kva", "breaker", "equipment"),
    "kW": ("kw", "breaker", "equipment"),
    "devices": ("devices",),
}
_EXACT: Final = Context(prec=100, traps=[Inexact])
"""Wide enough for any sum of inputs times their factors, and many times quicker than fractions."""


def _metered_size(amount: Decimal, unit: str) -> BilledSize:
    return BilledSize(amount, unit)


size_of: Final = memoised(_metered_size, 4096)
_size_of_devices: Final = memoised(BilledSize, 4096)


def plan_of(terms: Terms, catalog: Catalog) -> Plan:
    """Return the plan that the terms name. Raises `Refusal`."""
    if terms.plan not in catalog.plans:
        close = difflib.get_close_matches(terms.plan, catalog.plans, n=1, cutoff=0.8)
        if close:
            raise Refusal("unknown_plan", Message("rating.misspelt_plan", plan=shown(terms.plan), closest=close[0]))
        raise Refusal("unknown_plan", Message("rating.unknown_plan", plan=shown(terms.plan)))
    return catalog.plans[terms.plan]


def check_eligible(terms: Terms, discounts: Sequence[str], catalog: Catalog) -> None:
    """Raises `Refusal` unless the catalog offers these terms."""
    plan = plan_of(terms, catalog)
    billed_size(terms, plan, catalog.rules)
    for version in plan.versions:
        power_factor_side(terms, version.power_factor)
    offered = sorted(plan.discounts)
    for name in discounts:
        if name not in offered:
            message = Message("rating.no_discounts", discount=shown(name), plan=plan.id)
            if offered:
                message = Message("rating.unknown_discount", discount=shown(name), plan=plan.id, offered=offered)
            raise Refusal("unknown_discount", message)
    check_prices(terms, discounts, plan)


def billed_size(terms: Terms, plan: Plan, rules: Rules) -> BilledSize | None:
    """Return the size to bill, or None where the plan does not bill by a size in the contract. Raises `Refusal`."""
    rule = plan.size
    way = _way_of(terms)
    if rule.unit == "devices" and way in (None, "devices"):
        return _counted(terms, plan)
    if way == "devices" and rule.unit not in _WAYS:
        raise _not_offered(Message("rating.has_a_meter", plan=plan.id))
    if rule.unit in _WAYS and way not in _WAYS[rule.unit]:
        fields = _WAYS[rule.unit]
        if way:
            raise _not_offered(Message("rating.wrong_size_field", field=way, plan=plan.id, fields=fields))
        raise _not_offered(Message("rating.size_missing", field=fields[0], plan=plan.id, fields=fields))
    if rule.unit == "A":
        if terms.amperes not in rule.amperes:
            raise _not_offered(
                Message("rating.amperes_not_offered", amperes=terms.amperes, plan=plan.id, offered=rule.amperes)
            )
        return size_of(Decimal(terms.amperes or 0), "A")
    if way is None or rule.unit == "demand":
        return None
    size = size_of(round_size(_capacity(terms, plan, rules), rules), "kW" if rule.unit == "kW" else "kVA")
    if rule.at_least is not None and size.amount < rule.at_least:
        raise _not_offered(
            Message("rating.size_too_small", field=way, size=str(size), least=rule.at_least, plan=plan.id)
        )
    if rule.under is not None and size.amount >= rule.under:
        raise _not_offered(Message("rating.size_too_large", field=way, size=str(size), plan=plan.id, limit=rule.under))
    return None if rule.unit == "none" else size


def _counted(terms: Terms, plan: Plan) -> BilledSize:
    offered = [device.id for device in plan.size.devices]
    if not terms.devices:
        raise _not_offered(Message("rating.devices_missing", plan=plan.id, offered=offered))
    for name, _ in terms.devices:
        if name not in offered:
            raise _not_offered(Message("rating.unknown_device", device=shown(name), plan=plan.id, offered=offered))
    return _size_of_devices(Decimal(0), "devices", terms.devices)


def _way_of(terms: Terms) -> str | None:
    if terms.devices:
        return "devices"
    for way in ("amperes", "kva", "kw", "breaker", "equipment"):
        if getattr(terms, way) is not None:
            return way
    return None


def round_size(capacity: Exact, rules: Rules) -> Decimal:
    smallest, whole = rules.smallest_kw, half_up(capacity) if rules.size_rounding == "half_up" else int(capacity)
    return plain(smallest) if capacity <= smallest or whole < smallest else Decimal(whole)


def _capacity(terms: Terms, plan: Plan, rules: Rules) -> Decimal:
    if terms.breaker:
        return terms.breaker.amperes * rules.breaker_volts[terms.breaker.wiring] / 1000
    if terms.equipment:
        return _from_equipment(terms.equipment, plan)
    return Decimal(terms.amperes) / 10 if terms.amperes else terms.kva or terms.kw or Decimal(0)


def _from_equipment(equipment: Sequence[Equipment], plan: Plan) -> Decimal:
    """Weight each input by its rank, then scale their sum. A test circuit on a kW plan is left out of the scaling."""
    ordinary = on_test = Decimal(0)
    with localcontext(_EXACT):
        ranked = sorted(equipment, key=lambda item: (item.input, not item.test_circuit), reverse=True)
        for item, factor in zip(ranked, _rank_factors(plan, len(ranked)), strict=True):
            if item.test_circuit and plan.size.unit == "kW":
                on_test += item.input * factor
            else:
                ordinary += item.input * factor
        return _through(plan.size.sum_factors, ordinary) + on_test


def _factors_by_rank(plan: Plan, count: int) -> list[Decimal]:
    totals = [_through(plan.size.rank_factors, Decimal(rank)) for rank in range(count + 1)]
    return [with_it - without for without, with_it in pairwise(totals)]


_rank_factors: Final = memoised(_factors_by_rank, 1024)


def _through(steps: Sequence[Step], amount: Decimal) -> Decimal:
    total = Decimal(0)
    for step in steps:
        if step.next is None or amount <= step.next:
            return (total + amount * step.percent) / 100
        total += step.next * step.percent
        amount -= step.next
    return total / 100 + amount


def power_factor_side(terms: Terms, rule: PowerFactorTerms | None) -> int:
    """Return 1 above the base, -1 below it, and 0 at it or where the plan does not care. Raises `Refusal`.

    Under a rule by the point, return the number of points instead. A breaker tells no number, so it counts for nothing.
    """
    if rule is None:
        return 0
    if terms.breaker and not rule.per_point:
        return 1
    if terms.power_factor is not None:
        percent = half_up(terms.power_factor)
    elif terms.equipment and rule.equipment:
        percent = _weighted_power_factor(terms.equipment, terms.plan, rule)
    else:
        return 0
    if rule.per_point:
        return percent - int(rule.base)
    return (percent > rule.base) - (percent < rule.base)


def _weighted_power_factor(equipment: Sequence[Equipment], plan: str, rule: PowerFactorTerms) -> int:
    weighted = total = Decimal(0)
    with localcontext(_EXACT):
        for at, item in enumerate(equipment):
            if item.kind is None:
                message = Message("rating.equipment_kind_missing", index=at, plan=plan, kinds=list(rule.equipment))
                raise Refusal("missing_field", message)
            weighted += item.input * rule.equipment[item.kind]
            total += item.input
    top, bottom = weighted.as_integer_ratio()
    divisor, per = total.as_integer_ratio()
    return half_up(top * per, bottom * divisor)


def size_warnings(terms: Terms, plan: Plan, size: BilledSize | None, rules: Rules) -> Iterator[Notice]:
    limit = plan.size.in_principle_under
    if limit is None:
        return
    own = size.kw if size else Decimal(half_up(_capacity(terms, plan, rules)))
    article = plan.size.article
    if own >= limit:
        message = Message("rating.large_contract", size=str(size or own), plan=plan.id, limit=limit, article=article)
        yield Notice.of("large_contract", message)
    elif terms.other_contracts_kw and own + terms.other_contracts_kw >= limit:
        total = plain(own + terms.other_contracts_kw)
        message = Message("rating.large_combined_contracts", kw=total, plan=plan.id, limit=limit, article=article)
        yield Notice.of("large_combined_contracts", message)


def _not_offered(message: Message) -> Refusal:
    return Refusal("size_not_offered", message)

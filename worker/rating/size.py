"""Contract size (契約電流, 契約容量, 契約電力), power factor (力率), and who may have a plan (適用条件)."""

import difflib
from collections.abc import Iterator, Sequence
from decimal import Context, Decimal, Inexact, localcontext
from functools import lru_cache
from itertools import pairwise

from contracts_schema import Equipment, Notice, Refusal
from contracts_schema.refusal import shown
from worker.catalog import Catalog
from worker.catalog.common import Rules
from worker.catalog.plans import Plan
from worker.catalog.size import Step
from worker.exact import Exact, half_up, plain
from worker.pricing.bill import Size as BilledSize
from worker.pricing.prices.on_lines import PowerFactorRule
from worker.rating.period import Terms

_WAYS = {"A": ("amperes",), "kVA": ("kva", "breaker", "equipment"), "kW": ("kw", "breaker", "equipment")}
_EXACT = Context(prec=100, traps=[Inexact])
"""Wide enough for any sum of inputs times their factors, and many times quicker than fractions."""


@lru_cache(maxsize=4096)
def size_of(amount: Decimal, unit: str) -> BilledSize:
    amount = plain(amount)
    kw = plain(amount / 10) if unit == "A" else amount
    return BilledSize(amount, unit, kw, str(kw), *kw.as_integer_ratio())


def plan_of(terms: Terms, catalog: Catalog) -> Plan:
    """Raises `Refusal`."""
    if terms.plan not in catalog.plans:
        close = difflib.get_close_matches(terms.plan, catalog.plans, n=1, cutoff=0.8)
        way_out = f"did you mean {close[0]}?" if close else "see `ryokin tariffs list`, or publish a catalog with it"
        raise Refusal("unknown_plan", f"plan: {shown(terms.plan)} is not in the catalog; {way_out}")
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
            way_out = f"use {_one_of(offered)}" if offered else "remove it"
            raise Refusal("unknown_discount", f"discounts: {shown(name)} is not offered on {plan.id}; {way_out}")


def billed_size(terms: Terms, plan: Plan, rules: Rules) -> BilledSize | None:
    """None where the plan does not bill by a size in the contract. Raises `Refusal`."""
    rule = plan.size
    way = _way_of(terms)
    if rule.unit in _WAYS and way not in _WAYS[rule.unit]:
        found = f"{way}: is not a way to size" if way else f"{_WAYS[rule.unit][0]}: missing, and needed on"
        raise _not_offered(f"{found} {plan.id}; give {_one_of(_WAYS[rule.unit])}")
    if rule.unit == "A":
        if terms.amperes not in rule.amperes:
            raise _not_offered(f"amperes: {terms.amperes} is not offered on {plan.id}; use {_one_of(rule.amperes)}")
        return size_of(Decimal(terms.amperes or 0), "A")
    if way is None or rule.unit == "demand":
        return None
    size = size_of(round_size(_capacity(terms, plan, rules), rules), "kW" if rule.unit == "kW" else "kVA")
    if rule.at_least is not None and size.amount < rule.at_least:
        raise _not_offered(f"{way}: {size} is under the {rule.at_least} that {plan.id} starts at; use a smaller plan")
    if rule.under is not None and size.amount >= rule.under:
        raise _not_offered(
            f"{way}: {size} is too much for {plan.id}, which is for under {rule.under}; use a larger plan"
        )
    return None if rule.unit == "none" else size


def _way_of(terms: Terms) -> str | None:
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
    """Each input by its rank, then their sum through the second table, which a test circuit on a kW plan skips."""
    ordinary = on_test = Decimal(0)
    with localcontext(_EXACT):
        ranked = sorted(equipment, key=lambda item: (item.input, not item.test_circuit), reverse=True)
        for item, factor in zip(ranked, _rank_factors(plan, len(ranked)), strict=True):
            if item.test_circuit and plan.size.unit == "kW":
                on_test += item.input * factor
            else:
                ordinary += item.input * factor
        return _through(plan.size.sum_factors, ordinary) + on_test


@lru_cache(maxsize=1024)
def _rank_factors(plan: Plan, count: int) -> list[Decimal]:
    totals = [_through(plan.size.rank_factors, Decimal(rank)) for rank in range(count + 1)]
    return [with_it - without for without, with_it in pairwise(totals)]


def _through(steps: Sequence[Step], amount: Decimal) -> Decimal:
    total = Decimal(0)
    for step in steps:
        if step.next is None or amount <= step.next:
            return (total + amount * step.percent) / 100
        total += step.next * step.percent
        amount -= step.next
    return total / 100 + amount


def power_factor_side(terms: Terms, rule: PowerFactorRule | None) -> int:
    """1 above the base, -1 below it, 0 at it or where the plan does not care. Raises `Refusal`."""
    if rule is None:
        return 0
    if terms.breaker:
        return 1
    if terms.power_factor is not None:
        percent = half_up(terms.power_factor)
    elif terms.equipment:
        percent = _weighted_power_factor(terms.equipment, terms.plan, rule)
    else:
        return 0
    return (percent > rule.base) - (percent < rule.base)


def _weighted_power_factor(equipment: Sequence[Equipment], plan: str, rule: PowerFactorRule) -> int:
    weighted = total = Decimal(0)
    with localcontext(_EXACT):
        for at, item in enumerate(equipment):
            if item.kind is None:
                way_out = f"give {_one_of(list(rule.equipment))}, or the contract's power_factor"
                raise Refusal("missing_field", f"equipment[{at}].kind: missing, and needed on {plan}; {way_out}")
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
    beyond = f"{plan.id} is for under {limit} kW in principle ({plan.size.article})"
    if own >= limit:
        yield Notice("large_contract", f"the contract is {size or own}, and {beyond}")
    elif terms.other_contracts_kw and own + terms.other_contracts_kw >= limit:
        total = plain(own + terms.other_contracts_kw)
        yield Notice("large_combined_contracts", f"with the site's other contracts it is {total} kW, and {beyond}")


def _not_offered(message: str) -> Refusal:
    return Refusal("size_not_offered", message)


def _one_of(options: Sequence[object]) -> str:
    *most, last = map(str, options)
    return f"{', '.join(most)} or {last}" if most else last

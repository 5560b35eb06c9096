"""Contract size (契約電流, 契約容量, 契約電力), power factor (力率), and who may have a plan (適用条件)."""

import difflib
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from contracts_schema import Equipment, Notice, Refusal
from contracts_schema.refusal import shown
from worker.exact import half_up, plain
from worker.parts.bill import Size as BilledSize
from worker.parts.prices.on_lines import PowerFactorRule
from worker.rating.period import Terms
from worker.tariffs import Catalog
from worker.tariffs.common import Rules
from worker.tariffs.plans import Plan
from worker.tariffs.size import Step

_WAYS = {"A": ("amperes",), "kVA": ("kva", "breaker", "equipment"), "kW": ("kw", "breaker", "equipment")}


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
    way = next((w for w in ("amperes", "kva", "kw", "breaker", "equipment") if getattr(terms, w) is not None), None)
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


def round_size(capacity: Fraction, rules: Rules) -> Decimal:
    smallest = plain(rules.smallest_kw)
    if capacity <= smallest:
        return smallest
    return max(Decimal(half_up(capacity) if rules.size_rounding == "half_up" else int(capacity)), smallest)


def _capacity(terms: Terms, plan: Plan, rules: Rules) -> Fraction:
    if terms.breaker:
        return terms.breaker.amperes * Fraction(rules.breaker_volts[terms.breaker.wiring]) / 1000
    if terms.equipment:
        return _from_equipment(terms.equipment, plan)
    return Fraction(terms.amperes, 10) if terms.amperes else Fraction(terms.kva or terms.kw or 0)


def _from_equipment(equipment: Sequence[Equipment], plan: Plan) -> Fraction:
    """Each input by its rank, then their sum through the second table, which a test circuit on a kW plan skips."""
    ranks = plan.size.rank_factors
    ordinary = on_test = Fraction(0)
    for rank, item in enumerate(sorted(equipment, key=lambda item: (-item.input, item.test_circuit))):
        counted = Fraction(item.input) * (_through(ranks, Fraction(rank + 1)) - _through(ranks, Fraction(rank)))
        if item.test_circuit and plan.size.unit == "kW":
            on_test += counted
        else:
            ordinary += counted
    return _through(plan.size.sum_factors, ordinary) + on_test


def _through(steps: Sequence[Step], amount: Fraction) -> Fraction:
    total = Fraction(0)
    for step in steps:
        part = amount if step.next is None else min(amount, Fraction(step.next))
        total += part * Fraction(step.percent) / 100
        amount -= part
    return total + amount


def power_factor_side(terms: Terms, rule: PowerFactorRule | None) -> int:
    """1 above the base, -1 below it, 0 at it or where the plan does not care. Raises `Refusal`."""
    if rule is None:
        return 0
    if terms.breaker:
        return 1
    if terms.power_factor is not None:
        percent = half_up(terms.power_factor)
    elif terms.equipment:
        weighted = Fraction(0)
        for at, item in enumerate(terms.equipment):
            if item.kind is None:
                way_out = f"give {_one_of(list(rule.equipment))}, or the contract's power_factor"
                raise Refusal("missing_field", f"equipment[{at}].kind: missing, and needed on {terms.plan}; {way_out}")
            weighted += Fraction(item.input) * Fraction(rule.equipment[item.kind])
        percent = half_up(weighted / sum(Fraction(item.input) for item in terms.equipment))
    else:
        return 0
    return (percent > rule.base) - (percent < rule.base)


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

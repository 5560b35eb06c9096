"""A published line says what it is for, how it is taxed, and how its amount was worked out."""

import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction as F
from math import ceil, floor

import pytest
from msgspec.structs import replace

from contracts_schema import Line, WorkingStep, role_of, tax_of
from contracts_schema.lines import has_working, without_working
from tests.plans.random_plans import Planner
from tests.plans.support import catalog_of, month_on, plan
from tests.plans.test_any_plan import check_the_account, customer, prices
from tests.support.desk import Desk, adjustment, bill, contract, fuel_unit, reading
from worker.catalog.rewriting import as_toml
from worker.operations.arithmetic.bill import account_for, arithmetic
from worker.pricing.amounts import YEN
from worker.pricing.lines.facts import LineHeading
from worker.pricing.lines.line import PricedLine
from worker.rating.encoding import digest_of, encode_bill
from worker.rating.itemise import Itemised

WAYS = {
    "down": int,
    "up": lambda x: ceil(x) if x > 0 else floor(x),
    "half_up": lambda x: int(x + F(1 if x > 0 else -1, 2)),
    "floor": floor,
    "ceiling": ceil,
}


def rounded(value, step):
    return WAYS[step.way](value / F(step.to)) * F(step.to)


def redo(line, lines):
    """Follow the line's steps as the docstring of `WorkingStep` describes them, knowing nothing of the plan."""
    above = [other for other in lines[: lines.index(line)] if line.segment in (None, other.segment)]
    value = None if line.unit_price is None else F(line.quantity) * F(line.unit_price)
    for step in line.steps:
        before, yen = value, None if step.yen is None else F(step.yen)
        match step.op:
            case "halve":
                value /= 2
            case "prorate":
                value *= F(step.share)
            case "exact_price":
                assert abs(F(step.price) - F(line.unit_price)) <= F(1, 2_000_000)
                value = F(line.quantity) * F(step.price)
            case "half_hours":
                value = yen
            case "round":
                value = rounded(value, step)
                assert value != before
            case "at_least" | "at_most":
                value = F(int(yen * F(step.share) * 100), 100) if step.share else yen
                assert abs(value) > abs(before) if step.op == "at_least" else abs(value) < abs(before)
            case "within_total":
                value = yen
                assert before < value == -sum(F(other.amount) for other in above if other.tax == line.tax)
            case "own_price" | "supply_age" | "plan_age" | "option_age" | "option_days":
                assert step.name
            case "minimum":
                assert yen < value
            case "round_sum":
                assert yen == sum(F(other.amount) for other in above if other.code in step.of)
                value = rounded(yen, step) - yen
            case "round_total":
                exact = sum(F(other.amount) for other in above if other.role not in ("adjustment", "waiver"))
                value = rounded(exact, step) - exact
            case "window":
                top = step.quantity if step.up_to is None else min(step.quantity, step.up_to)
                assert line.quantity == max(top - step.over, 0)
            case "share_of_use":
                assert step.up_to == int(step.quantity * step.percent / 100 + Decimal("0.5"))
            case "leave_out":
                assert 0 <= step.count <= step.quantity
            case "deemed" if step.percent:
                assert abs(step.count - step.quantity * step.percent / 100) < 1
            case "deemed":
                assert step.count == int(F(step.quantity) * F(step.share or 1) + F(1, 2))
            case "bracket":
                low, high = step.at_least or step.over or 0, step.under or step.up_to or 10**9
                assert F(low) <= F(step.quantity) / F(step.share or 1) <= F(high)
            case "per_point":
                assert abs(line.unit_price) == step.quantity * step.percent / 100
            case "before_tax" | "round_quantity" | "size_days" | "weighted_mean":
                pass  # These say only where the quantity or the price came from.
            case _:
                pytest.fail(f"{step.op} is not a documented step")
    return value


def seen_by(line, charge):
    """After a change of plan, a discount sees only the lines of its own plan."""
    plans = [charge.basis.segments[(other.segment or 0) - 1].plan for other in (line, *charge.lines)]
    return [x for x, plan in zip(charge.lines, plans[1:], strict=True) if line.role != "discount" or plan == plans[0]]


def random_charges(seed, count):
    rng = random.Random(seed)
    catalog = catalog_of(f"plan = {as_toml([Planner(rng).plan(f'p{n}') for n in range(20)])}").never_holding()
    desk = Desk(*prices(), catalog=catalog)
    for point in range(count):
        events, use = customer(rng, point, list(catalog.plans))
        yield desk.send(*events)[0], catalog, use


@pytest.mark.parametrize("seed", [*range(2), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))])
def test_redoing_the_steps_of_any_line_gives_its_amount(seed):
    seen = set()
    for charge, catalog, _ in random_charges(seed, 80):
        for line in charge.lines:
            assert has_working(line)
            assert redo(line, seen_by(line, charge)) == line.amount, line
            assert account_for(line, charge, None) == account_for(line, charge, catalog)
            assert account_for(line, charge, None).endswith(f" {line.amount:,f}")
            seen.update(step.op for step in line.steps)
        assert not any("of the time" in row or "later release" in row for row in arithmetic(charge, None))
    assert seen >= {"prorate", "half_hours", "round", "at_most", "round_sum", "round_total"}


def test_a_line_from_a_release_is_still_explained_from_its_catalog():
    seen = Counter()
    for charge, catalog, use in random_charges(0, 40):
        released = replace(charge, lines=tuple(map(without_working, charge.lines)))
        for at in range(len(released.lines)):
            check_the_account(released, at, catalog, use, seen, [line.tax for line in charge.lines])
    assert {"at", "most", "to"} <= set(+seen)


def test_an_unused_month_below_the_minimum_shows_what_the_minimum_replaced():
    catalog = catalog_of(plan('code = "basic", price = 301', 'code = "minimum", minimum = { price = 200 }'))
    [line] = (charge := month_on("p", "2024-08", 0, catalog=catalog, kw=1)).lines
    assert line.steps == (WorkingStep("minimum", yen=Decimal("150.50")),)
    assert account_for(line, charge, None) == "1 × 200.00 = 200, in place of lines that come to 150.50: 200.00"


def test_an_unused_month_shows_the_halving():
    charge = month_on("p", "2024-08", 0, catalog=catalog_of(plan('code = "basic", price = 300')), kw=2)
    assert (charge.lines[0].steps, charge.lines[0].factors) == ((WorkingStep("halve"),), ("1/2",))
    assert account_for(charge.lines[0], charge, None) == "2 × 300.00 × 1/2 = 300.00"


def test_the_exact_market_price_is_given_only_where_the_shown_one_would_round_differently():
    # 10 yen with a loss of 10% is 100/9, shown as 11.111111. Nine kWh cost 100 yen, and 99.999999 as shown.
    term = 'code = "procurement", market = { by = "month", loss_percent = 10 }, round = { way = "down" }'
    mean = {"type": "spot_average", "area": "tokyo", "month": "2024-08", "yen_per_kwh": "10"}
    nine, ten = (month_on("p", "2024-08", kwh, mean, catalog=catalog_of(plan(term)), kw=1).lines[0] for kwh in (9, 10))
    assert (nine.amount, nine.steps) == (100, (WorkingStep("exact_price", price="100/9"),))
    assert (ten.amount, ten.steps) == (111, (WorkingStep("round", "down", Decimal(1)),))


def test_a_role_follows_from_the_kind_of_price_and_the_terms_and_not_from_the_code():
    charges = {
        'per = "size", price = 100': ("basic", "included"),
        'per = "kwh", price = 20, tax = "excluded"': ("energy", "excluded"),
        "tiers = [{ over = 0, price = -1 }]": ("discount", "included"),
        'percent = 10, of = ["c0"]': ("other", "included"),
        'per = "contract", price = 500, once = true, tax = "none"': ("other", "none"),
    }
    named = [f'code = "c{n}", label = "項目", {text}' for n, text in enumerate(charges)]
    named.append('code = "waiver", label = "項目", per = "contract", price = -5, once = true')
    charge = month_on("p", "2024-08", 100, catalog=catalog_of(plan(*named)), kw=1)
    expected = [*charges.values(), ("discount", "included"), ("surcharge", "included"), ("tax", "included")]
    assert [(role_of(line), tax_of(line)) for line in charge.lines] == expected


def test_a_released_line_has_the_role_and_tax_that_it_would_be_published_with_now():
    terms = contract(surcharge_reduction_percent=80, end="2018-12-10")
    charge = bill(fuel_unit(yen="-1.11"), terms, adjustment(taxable=False), reading("401"))
    assert {line.role for line in charge.lines} >= {"basic", "fuel", "surcharge_reduction", "adjustment", "rounding"}
    for line in charge.lines:
        released = without_working(line)
        assert (has_working(released), role_of(released), tax_of(released)) == (False, line.role, tax_of(line))


def test_a_released_charge_of_the_catalog_is_not_taken_for_a_line_that_ryokin_adds():
    assert role_of(Line("waiver", "免除", Decimal(-5), article="第1条")) == "other"


def test_the_digest_covers_only_the_released_fields_whatever_a_label_says():
    label, step = 'x,"role":"y', WorkingStep("round", "down", Decimal(1))
    line = PricedLine(LineHeading("c", label, "basic", tax="excluded"), None, 5 * YEN, (step,))
    released = Line("c", label, Decimal("5.00"))
    published = replace(released, role="basic", tax="excluded", steps=(step,))
    assert encode_bill(Itemised([line], 5, 0)).digest == digest_of([released]) == digest_of([published])

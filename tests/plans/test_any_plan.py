"""What holds of a bill on any valid plan. The seeds are fixed."""

import datetime as dt
import random
import re
from collections import Counter
from decimal import Decimal
from fractions import Fraction as F
from functools import cache
from math import ceil, floor, prod

import pytest

from contracts_schema import from_fields
from contracts_schema.months import add_months
from tests.plans.random_plans import Planner
from tests.plans.support import IMPORTS, catalog_of, fuel_prices
from tests.support.desk import Desk, contract, half_hours, reading, spot_day
from worker.catalog.rewriting import as_toml
from worker.operations.arithmetic.bill import account_for, arithmetic

FIRST_DAY = dt.date(2024, 4, 1)
WAYS = {
    "cut at": int,
    "rounded down to": int,
    "rounded up to": lambda x: ceil(x) if x > 0 else floor(x),
    "rounded half up to": lambda x: int(x + F(1 if x > 0 else -1, 2)),
    "floored to": floor,
    "raised to": ceil,
}
ROUNDING = re.compile(rf"({'|'.join(WAYS)}) (?:the (sen|yen)|([\d.]+) yen)")
STEP = re.compile(
    rf"{ROUNDING.pattern}|at (?:least|most) [\d,.]+\d(?: × \d+/\d+)?|at the unrounded .*?\d(?=,|$)|no more than .*"
)


@cache
def spot_prices():
    rng = random.Random(0)
    return {FIRST_DAY + dt.timedelta(n): [Decimal(rng.randrange(1, 2500)) / 100 for _ in range(48)] for n in range(275)}


@cache
def prices():
    fuel = [fuel_prices(add_months("2024-06", n), figures=figures) for n, figures in enumerate(IMPORTS.values())]
    spot = [spot_day(str(day), list(map(str, own))) for day, own in spot_prices().items()]
    return [from_fields(event) for event in fuel + spot]


def customer(rng, number, plans):
    """A period that may be short, start or end a supply, and change its plan or size. Also its half-hours by day."""
    point, start = {"supply_point": f"03{number:020}"}, dt.date(2024, 6, 5) + dt.timedelta(rng.randrange(120))
    end = start + dt.timedelta(days := rng.choice([30, 31, rng.randint(2, 40)]))
    events = []
    for offset in sorted({rng.choice([0, -50]), *[rng.randrange(days)] * (rng.random() < 0.3)}):
        terms = {"kw": rng.choice(["0.5", 2, 7]), "power_factor": rng.choice([80, 85, 90]), "reading_day": end.day}
        terms |= rng.choice([{}, {"discounts": ["x"], "discount_kva": {"x": "2.5"}}])
        terms |= {"surcharge_reduction_percent": rng.choice([None, None, 80]), "end": rng.choice([None, str(end)])}
        events.append(contract(rng.choice(plans), **point, start=str(start + dt.timedelta(offset)), **terms))
    most = rng.choice([1, 10, 400, 400, 900])
    use = {start + dt.timedelta(n): [Decimal(rng.randrange(most)) / 1000 for _ in range(48)] for n in range(days)}
    values = [value for own in use.values() for value in own]
    usage = (
        half_hours(str(start), list(map(str, values)), **point),
        reading(str(sum(values)), str(start), str(end), **point),
    )
    return [*events, *usage], use


def number(text):
    return F(text.replace(",", ""))


def rounded(value, words):
    way, name, size = ROUNDING.match(words).groups()
    step = {"sen": F(1, 100), "yen": 1}.get(name) or F(size)
    return WAYS[way](value / step) * step


def redone(value, words, line, above):
    """Follows the words as a reader would, with no knowledge of the plan."""
    words = re.sub(r"in whole steps \(.*?\)", "", words)  # That rounding is of the quantity, and is done already.
    for step in (found[0] for found in STEP.finditer(words)):
        if ROUNDING.match(step):
            value = rounded(value, step)
        elif step.startswith("at the unrounded"):
            price = F(step.rpartition(" ")[2])
            assert abs(price - F(line.unit_price)) <= F(1, 2_000_000)
            value = F(line.quantity) * price
        elif step.startswith("no more than"):
            value = max(value, -above)
        else:
            limit, *share = step.split(" ", 2)[2].split(" × ")
            limit = rounded(number(limit) * F(share[0]), "cut at the sen") if share else number(limit)
            value = (max if "least" in step else min)(abs(value), limit) * (1 if line.amount > 0 else -1)
    return value


def by_the_half_hour(rule, segment, use):
    term, total = rule.kind.value, F(0)
    for day in (day for day in use if segment.start <= day < segment.end):
        share, tax = F(term.share(day.month)) / 100, 1 + F(term.tax_percent) / 100
        for price, kwh in zip(spot_prices()[day], use[day], strict=True):
            price = F(min(price, term.ceiling or price)) * (tax if term.tax_first else 1)
            price -= min(max(price, F(term.below)), F(term.above)) if term.below else 0
            price *= share * (1 if term.tax_first else tax)
            total += F(kwh) * (rounded(price, str(rule.round_price)) if rule.round_price else price)
    return total


def check_the_account(charge, at, catalog, use, seen, taxes=None):
    """`taxes` has each line's treatment, for lines that do not carry their own."""
    line, text = charge.lines[at], account_for(charge.lines[at], charge, catalog)
    words, _, amount = text.rpartition(": " if ": " in text else " = ")
    assert number(amount) == line.amount
    assert "of the time" not in text
    seen.update(found[0].split()[1] for found in STEP.finditer(words))
    above = [other for other in charge.lines[:at] if line.segment in (None, other.segment)]
    taxes = taxes or [other.tax for other in charge.lines]
    segment = charge.basis.segments[(line.segment or 0) - 1]
    if line.unit_price is not None:
        product = prod(map(number, words.partition(" = ")[0].split(" × ")))
        alike = [
            x for n, x in enumerate(charge.lines[:at]) if line.segment in (None, x.segment) and taxes[n] == taxes[at]
        ]
        if "no more than" in words:  # After a change of plan, a discount sees only the lines of its own plan.
            alike = [x for x in alike if charge.basis.segments[(x.segment or 0) - 1].plan == segment.plan]
        assert redone(product, words, line, F(sum(other.amount for other in alike))) == line.amount, text
    elif line.quantity is not None and not seen["half-hourly"] > 3:  # These are slow to redo.
        words = words.rpartition(")")[2]
        [version] = [v for v in catalog.plans[segment.plan].versions if v.name == segment.version]
        [rule] = [rule for rule in version.charges if rule.code == line.code]
        slack = 0 if rule.round_price else F(1, 10**5)  # A unit price that is not rounded keeps nine decimals.
        assert abs(redone(by_the_half_hour(rule, segment, use), words, line, 0) - F(line.amount)) <= slack, text
        seen["half-hourly"] += 1
    elif line.quantity is None and line.code != "rounding":
        exact = F(
            sum(
                other.amount
                for other in above
                if other.code in re.match("the sum of (.*?), (?:[rf])", words)[1].split(", ")
            )
        )
        assert rounded(exact, ROUNDING.search(words)[0]) - exact == line.amount, text


def check_the_kwh(charge, catalog):
    """No price is 0, so every kWh is on a line, but for those in a flat block or that a minimum replaced."""
    versions = [v for x in charge.basis.segments for v in catalog.plans[x.plan].versions if v.name == x.version]
    if any(rule.round for version in versions for rule in version.charges if rule.code == "energy"):
        return 0
    if any(line.code in ("energy_flat", "minimum") for line in charge.lines):
        return 0
    assert sum(line.quantity for line in charge.lines if line.code == "energy") == charge.kwh
    return 1


@pytest.mark.parametrize("seed", range(3))
def test_lines_and_kwh_add_up_and_every_line_is_accounted_for(seed):
    rng, seen = random.Random(seed), Counter()
    plans = [Planner(rng).plan(f"p{number}") for number in range(20)]
    catalog = catalog_of(f"plan = {as_toml(plans)}").never_holding()
    desk = Desk(*prices(), catalog=catalog)
    for point in range(60):
        events, use = customer(rng, point, list(catalog.plans))
        [charge] = desk.send(*events)
        assert sum(line.amount for line in charge.lines) == charge.total
        assert all(line.amount for line in charge.lines)
        if charge.points:
            assert charge.points.total == sum(line.amount for line in charge.points.lines) > 0
        seen.update(step.op for line in charge.lines for step in line.steps)
        seen["kWh"] += check_the_kwh(charge, catalog)
        for at in range(len(charge.lines)):
            check_the_account(charge, at, catalog, use, seen)
        assert len(list(arithmetic(charge, catalog))) > len(charge.lines)
        assert len(list(arithmetic(charge, None))) > len(charge.lines)
    assert {"kWh", "half-hourly", "at", "most", "half", "to", "window", "bracket"} <= set(+seen)

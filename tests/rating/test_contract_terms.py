"""A contract's own prices, its dated options and its age. Each figure is worked out here from the plan."""

import datetime as dt
import random
from decimal import Decimal
from itertools import pairwise

import pytest

from contracts_schema import Refusal, from_fields
from contracts_schema.lines import without_working
from contracts_schema.months import add_months
from tests.plans.random_plans import Planner
from tests.plans.support import EXAMPLES, catalog_of, faults_of, plan
from tests.plans.test_any_plan import customer
from tests.plans.test_any_plan import prices as market_prices
from tests.support.desk import Desk, bill, contract, fuel_unit, reading
from worker.catalog.rewriting import as_toml
from worker.ledger.storage.records import pack_contract, pack_note
from worker.operations.arithmetic.bill import account_for

ENERGY, OPEN = 'code = "energy", price = 30', 'code = "energy", open_price = { at_least = 20, at_most = 35 }'
FEE = 'code = "fee", label = "手数料", per = "contract", once = true, price = 300'
OFF = 'code = "discount", label = "割引", price = -100'
NOVEMBER = reading("300", "2022-11-10", "2022-12-10")
SURCHARGE = 1035  # 300 × 3.45


def plans(**charges):
    return catalog_of(*(plan(*own, name=name, size='unit = "none"') for name, own in charges.items())).never_holding()


def on(name="p", start="2021-03-10", **terms):
    return {key: value for key, value in contract(name, start=start, **terms).items() if key != "amperes"}


def readings(*days):
    return [reading("300", start, end) for start, end in pairwise(days)]


def monthly(first, count):
    return [f"{add_months(first, n)}-10" for n in range(count)]


def yen_of(desk, code):
    """Each standing bill's sum of the lines with this code, oldest first."""
    charges = sorted(desk.standing.values(), key=lambda charge: charge.start)
    return [sum(line.amount for line in charge.lines if line.code == code) for charge in charges]


def refusal_of(desk, event):
    with pytest.raises(Refusal) as caught:
        desk.send(event)
    return caught.value.code, caught.value.message


def june_2025(name, **terms):
    usage = reading("300", "2025-05-10", "2025-06-10")
    return bill(fuel_unit("2025-06", "-6", "tepco-2023"), contract(name, **terms), usage, catalog=EXAMPLES)


def test_the_negotiated_example():
    prices = {"energy": "31.25", "corporate": "-3"}
    charge = june_2025("example/tokyo/negotiated", kva=8, prices=prices)
    # 8 × 310 by default, 300 × 31.25, fuel, 3% of 11,855 cut to the yen, and 300 × 3.98.
    assert charge.total == 2480 + 9375 - 1800 - 355 + 1194
    assert [account_for(line, charge, None) for line in charge.lines[:2]] == [
        "8 × 310.00 = 2,480.00",
        "300 × 31.25 = 9,375, at the contract's own price (energy): 9,375.00",
    ]


@pytest.mark.parametrize(
    ("start", "off", "words"),
    [
        ("2025-03-25", 1000, "in bill 3 of the supply"),
        ("2025-02-25", 0, None),
        ("2024-05-11", 0, None),
        ("2024-05-10", 111, "in year 2 of the supply"),  # 1% of 900 + 10,200.
        ("2022-05-10", 222, "in year 4 of the supply"),
    ],
)
def test_the_loyalty_example(start, off, words):
    options = [{"id": "support", "start": "2025-05-31"}, {"id": "gas", "end": "2025-06-01"}]
    charge = june_2025("example/tokyo/loyalty", start=start, dated_options=options)
    # The service is for 10 days of 31, which is 106.45 yen. The gas discount needs every day.
    assert charge.total == 900 + 10200 - 1800 - off + 106 + 1194
    accounts = " ".join(account_for(line, charge, None) for line in charge.lines)
    assert "1 × 330.00 × 10/31 = 106.451613, with support on 10 of the days, cut at the sen: 106.45" in accounts
    assert words in accounts if words else "of the supply" not in accounts
    assert (len(charge.basis.segments), charge.warnings) == (1, ())


@pytest.mark.parametrize(
    ("prices", "code", "message"),
    [
        (None, "missing_field", "prices: energy is missing, and needed on p; give the contract one from 20 to 35"),
        ({"energy": "35.01"}, "out_of_range", "energy = 35.01 is outside the bounds of p; give the contract one from"),
        ({"energy": "19.99"}, "out_of_range", "from 20 to 35"),
        ({"energy": 20, "basic": 1}, "invalid_value", "'basic' is not an open charge of p; use energy"),
        ({"energy": "NaN"}, "invalid_value", "is not a number"),
        ({"energy": "20.0000001"}, "invalid_value", "too many decimal places"),
    ],
)
def test_a_price_that_the_plan_does_not_take_is_refused(prices, code, message):
    found = refusal_of(Desk(catalog=plans(p=[OPEN])), on(prices=prices))
    assert found[0] == code and message in found[1]


def test_the_price_of_an_option_is_needed_only_with_the_option():
    fee = FEE.replace("price = 300", 'open_price = { at_least = 1, at_most = 500 }, when = { discount = "x" }')
    for charge in (fee, fee.replace('"x"', '"x", on = "any_day"')):
        catalog = plans(p=[ENERGY, charge])
        assert bill(on(), NOVEMBER, catalog=catalog).total == 9000 + SURCHARGE
        assert refusal_of(Desk(catalog=catalog), on(dated_options=[{"id": "x"}]))[0] == "missing_field"


def test_two_open_charges_need_two_names():
    [fault] = faults_of(plan(OPEN, OPEN))
    assert "give each an id" in fault


def with_own_terms(own):
    """Open each single price of a random plan, and put each charge but the surcharge under an age that always holds."""
    given = {}
    for number, version in enumerate(own["versions"]):
        for at, charge in enumerate(version["charges"][:-1]):
            charge["when"] = charge.get("when", {}) | {"age": {"by": "year", "last": 1}}
            for key in charge.keys() & {"price", "percent"}:
                figure = given[charge.setdefault("id", f"c{number}-{at}")] = charge.pop(key)
                charge[f"open_{key}"] = {"at_least": min(figure, 0), "at_most": max(figure, 0)}
    return given


@pytest.mark.lengthy
def test_random_plans_give_the_same_lines_when_their_prices_are_the_contracts_own():
    rng, steps = random.Random(0), set()
    drafts = [Planner(rng).plan(f"p{number}") for number in range(8)]
    printed = Desk(*market_prices(), catalog=catalog_of(f"plan = {as_toml(drafts)}").never_holding())
    given = {own["id"]: with_own_terms(own) for own in drafts}
    opened = Desk(*market_prices(), catalog=catalog_of(f"plan = {as_toml(drafts)}").never_holding())
    for point in range(30):
        events, _ = customer(rng, point, list(given))
        [expected] = printed.send(*events)
        [charge] = opened.send(*(x | {"prices": given[x["plan"]]} if "plan" in x else x for x in events))
        assert list(map(without_working, charge.lines)) == list(map(without_working, expected.lines))
        steps |= {step.op for line in charge.lines for step in line.steps}
    assert steps >= {"own_price", "supply_age"}


def test_customers_with_other_prices_share_nothing_wrongly():
    desk = Desk(catalog=plans(p=[OPEN]))
    for number, price in enumerate([20, 35, 20, 20, 35, 35, 21]):
        point = {"supply_point": f"03{number:020}"}
        [charge] = desk.send(on(prices={"energy": price}, **point), NOVEMBER | point)
        assert charge.total == 300 * price + SURCHARGE


def test_a_new_price_within_a_period_goes_by_the_days_and_the_same_price_cuts_nothing():
    first, catalog = on(prices={"energy": 30}), plans(p=[OPEN])
    charge = bill(first, on(start="2022-11-30", prices={"energy": 21}), NOVEMBER, catalog=catalog)
    assert charge.total == 200 * 30 + 100 * 21 + SURCHARGE
    same = bill(first, on(start="2022-11-30", prices={"energy": "30.0"}), NOVEMBER, catalog=catalog)
    assert len(same.basis.segments) == 1


def test_a_version_with_narrower_bounds_makes_its_bills_wait_for_a_new_price():
    old = plan(OPEN, size='unit = "none"')
    new = old[old.index("[[plan.versions]]") :].replace("2014-01-01", "2022-12-10").replace("least = 20", "least = 25")
    desk = Desk(on(prices={"energy": 22}), *readings(*monthly("2022-11", 3)), catalog=catalog_of(old + new))
    [estimate] = desk.estimates
    assert (yen_of(desk, "energy"), estimate.total) == ([6600], None)
    assert "energy = 22 is outside the bounds of p 2022-12-10" in estimate.waiting_for[0].message
    desk.send(on(start="2022-12-10", prices={"energy": 25}))
    assert (yen_of(desk, "energy"), desk.estimates) == ([6600, 7500], [])


@pytest.mark.parametrize(
    ("rule", "joins", "leaves", "visits"),
    [
        ("", 300, 0, 0),
        (', on = "last_day"', 300, 0, 0),
        (', on = "first_day"', 0, 300, 0),
        (', on = "any_day"', 300, 300, 300),
        (', on = "every_day"', 0, 0, 0),
        (', on = "each_day"', 100, 200, 70),
    ],
)
def test_an_option_goes_by_the_days_that_its_charge_names(rule, joins, leaves, visits):
    catalog = plans(p=[ENERGY, f'{FEE}, when = {{ discount = "x"{rule} }}' + ", prorate = true" * ("each" in rule)])
    twice = [{"start": "2022-11-12", "end": "2022-11-15"}, {"start": "2022-12-01", "end": "2022-12-05"}]
    cases = [([{"start": "2022-11-30"}], joins), ([{"end": "2022-11-30"}], leaves), (twice, visits)]
    cases += [([{"start": "2022-11-10", "end": "2022-12-10"}], 300), ([{"end": "2022-11-10"}], 0)]
    for spells, yen in cases:
        charge = bill(on(dated_options=[{"id": "x", **days} for days in spells]), NOVEMBER, catalog=catalog)
        assert (charge.total, len(charge.basis.segments)) == (9000 + yen + SURCHARGE, 1), spells


@pytest.mark.parametrize("once", ["true", "false"])
def test_a_dated_option_gives_the_lines_that_a_contract_for_each_change_would(once):
    percent = f'code = "discount", label = "割引", percent = -5, of = ["energy"], once = {once}'
    catalog, rng = plans(p=[ENERGY, f'{percent}, when = {{ discount = "x" }}']), random.Random(0)
    for _ in range(15):
        start, end = (str(dt.date(2022, 11, 5) + dt.timedelta(n)) for n in sorted(rng.sample(range(40), 2)))
        dated = bill(on(dated_options=[{"id": "x", "start": start, "end": end}]), NOVEMBER, catalog=catalog)
        several = bill(on(), on(start=start, discounts=["x"]), on(start=end), NOVEMBER, catalog=catalog)
        assert dated.lines == several.lines


def test_an_option_may_end_or_begin_on_open_days_after_bills_are_closed():
    catalog = plans(p=[ENERGY, f'{FEE}, when = {{ discount = "x" }}'])
    desk = Desk(on(dated_options=[{"id": "x"}]), *readings(*monthly("2022-09", 4)), catalog=catalog)
    desk.close("2022-11")
    spells = [{"id": "x", "end": "2022-10-10"}, {"id": "x", "start": "2022-11-10"}]
    [revised] = desk.send(on(revision=1, dated_options=spells))
    assert (str(revised.start), revised.delta) == ("2022-10-10", -300)
    assert refusal_of(desk, on(revision=2, dated_options=[{"id": "x", "end": "2022-10-09"}]))[0] == "closed_period"


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"dated_options": [{"id": "y"}]}, "'y' is not offered on p; use x"),
        ({"dated_options": [{"id": "x"}], "discounts": ["x"]}, "is in discounts too"),
        ({"dated_options": [{"id": "x", "end": "2022-01-02"}, {"id": "x", "start": "2022-01-01"}]}, "listed twice"),
        ({"dated_options": [{"id": "x", "start": "2022-01-02", "end": "2022-01-02"}]}, "is not after start"),
        ({"age_from": "2021-03-11"}, "age_from: 2021-03-11 is out of range; give a date from 1900-01-01 to 2021-03-10"),
    ],
)
def test_dates_that_make_no_sense_are_refused(terms, message):
    desk = Desk(catalog=plans(p=[ENERGY, f'{FEE}, when = {{ discount = "x" }}']))
    assert message in refusal_of(desk, on(**terms))[1]


def first_two(of="supply"):
    charges = [ENERGY, f'{OFF}, when = {{ age = {{ by = "bill", last = 2, of = "{of}" }} }}']
    return plans(p=charges, q=charges)


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        (["2022-06-10", "2022-07-10", "2022-08-10", "2022-09-10"], [-100, -100, 0]),
        (["2022-06-25", "2022-07-10", "2022-08-10", "2022-09-10"], [-100, -100, 0]),
        (["2022-06-08", "2022-07-07", "2022-08-12", "2022-09-09"], [-100, -100, 0]),  # Read off the schedule.
        (["2022-06-08", "2022-06-10", "2022-07-10", "2022-08-10", "2022-09-10"], [0, -100, -100, 0]),
    ],
)
def test_the_first_two_bills_are_two_wherever_the_readings_fall(days, expected):
    assert yen_of(Desk(on(start=days[0]), *readings(*days), catalog=first_two()), "discount") == expected


SOLD = on(start="2022-06-10", end="2022-07-10")
HEIR = on(start="2022-07-10", customer_id="C-2")


@pytest.mark.parametrize(
    ("contracts", "of_supply", "of_plan"),
    [
        ([SOLD, on(start="2022-07-10")], [1, 2], [1, 2]),
        ([SOLD, on("q", "2022-08-10"), on(start="2022-07-10")], [1, 2], [1, 2, 3, 4]),
        ([SOLD, HEIR], [1, 2, 3], [1, 2, 3]),
        ([SOLD | {"end_reason": "succession"}, HEIR], [1, 2], [1, 2]),
        ([SOLD | {"end_reason": "succession"}, HEIR | {"age_from": "2022-07-10"}], [1, 2, 3], [1, 2, 3]),
        ([on(start="2022-06-10", age_from="2022-05-10")], [1], [1]),
        ([SOLD | {"age_from": "2020-01-10"}, on("q", "2022-07-10", age_from="2020-01-10")], [], [2, 3]),
    ],
)
def test_what_carries_the_age_over_in_any_order_of_arrival(contracts, of_supply, of_plan):
    for of, expected in (("supply", of_supply), ("plan", of_plan)):
        events, catalog = [*contracts, *readings(*monthly("2022-06", 5))], first_two(of)
        for seed in range(4):
            desk = Desk(catalog=catalog)
            for event in random.Random(seed).sample(events, len(events)):
                desk.send(event)
            assert [number for number, yen in enumerate(yen_of(desk, "discount"), 1) if yen] == expected, (of, seed)


def test_a_fee_on_the_first_bill_comes_once_when_a_succession_cuts_that_bill_in_two():
    catalog = plans(p=[ENERGY, f'{FEE}, when = {{ age = {{ by = "bill", last = 1 }} }}'])
    contracts = SOLD | {"end": "2022-06-25", "end_reason": "succession"}, HEIR | {"start": "2022-06-25"}
    desk = Desk(*contracts, *readings("2022-06-10", "2022-06-25", "2022-07-10", "2022-08-10"), catalog=catalog)
    assert yen_of(desk, "fee") == [0, 300, 0]


def test_the_age_counts_days_that_were_billed_elsewhere_and_bills_that_are_closed():
    moved_in = on(start="2022-06-10", bill_from="2022-07-10")
    assert yen_of(Desk(moved_in, *readings(*monthly("2022-07", 3)), catalog=first_two()), "discount") == [-100, 0]
    first, second, third = readings(*monthly("2022-06", 4))
    desk = Desk(on(start="2022-06-10"), first, catalog=first_two())
    desk.close("2022-08")
    assert [charge.total for charge in desk.send(second, third)] == [8900 + SURCHARGE, 9000 + SURCHARGE]


@pytest.mark.parametrize(
    ("charge", "fault"),
    [
        (OPEN.replace("20", "40"), "swap them"),
        (OPEN.replace("35", "35, default = 36"), "give one from 20 to 35"),
        ('code = "discount", label = "x", open_price = { at_least = 0, at_most = 5 }', "write it negative"),
        ('code = "x", label = "x", of = ["basic"], open_percent = { at_least = 0, at_most = 101 }', "-100 to 100"),
        (f'{OFF}, when = {{ age = {{ by = "year" }} }}', "holds at every age"),
        (f'{OFF}, when = {{ age = {{ by = "year", first = 3, last = 2 }} }}', "swap them"),
        (f'{OFF}, when = {{ on = "any_day" }}', "give when.discount"),
        (f'{OFF}, when = {{ discount = "x", on = "each_day" }}', "prorate = true"),
    ],
)
def test_a_catalog_fault_gives_the_way_out(charge, fault):
    [found] = faults_of(plan(charge))
    assert fault in found


@pytest.mark.parametrize(
    "terms",
    [{"prices": {"a": "1.5"}}, {"dated_options": [{"id": "x", "end": "2022-01-01"}]}, {"age_from": "2020-01-01"}],
)
def test_a_contract_with_own_terms_is_stored_in_the_format_that_stops_older_releases(terms):
    event = from_fields(on(**terms))
    assert pack_contract(event)[1] == pack_note(event)[1] == 3


def test_an_older_feeds_own_price_field_is_still_ignored():
    assert from_fields(on(price=Decimal(3), option="a")) == from_fields(on())

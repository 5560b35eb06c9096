"""Ages that count from an option, and terms that repeat. Each figure is worked out here from the plan."""

import datetime as dt

import pytest

from contracts_schema import DatedOption
from tests.plans.support import faults_of, plan
from tests.pricing.test_recipes import discounts, off, quoted
from tests.rating.test_contract_terms import ENERGY, monthly, on, plans, readings, refusal_of, yen_of
from tests.support.desk import Desk, bill, reading
from worker.files.cells.dates import DateStyle
from worker.files.cells.own_terms import read_dated_options
from worker.operations.arithmetic.bill import account_for
from worker.pricing.conditions import Age

YEARLY = off('price = -777, when = { discount = "two", age = { by = "bill", of = "option", every = 12 } }')
TAKEN_BACK = (
    'code = "cancellation_fee", label = "割引返還", price = 777, tax = "included", when = { discount = "two", '
    'age = { by = "bill", of = "option", first = 12, every = 24, lasting = 12 }, '
    'cancelled = { term = "two", term_months = 24, free_months = 0 } }'
)
TWO = {"id": "two", "start": "2021-06-20"}  # Its first bill ends on 2021-07-10, and its 12th on 2022-06-10.
PEAK = 'code = "basic", per = "contract", price = 2200, when = { discount = "peak" }'
OFF_PEAK = 'code = "basic", per = "contract", price = 600, when = { unless = ["peak"] }'


@pytest.fixture(scope="module")
def catalog():
    return plans(p=[ENERGY, YEARLY, TAKEN_BACK], snow=[PEAK, OFF_PEAK, ENERGY])


def discounted(catalog, *contracts):
    desk = Desk(*contracts, *readings(*monthly("2021-03", 29)), catalog=catalog)
    return sorted(charge.bill_month for charge in desk.standing.values() if discounts(charge))


def test_every_twelfth_bill_of_an_option_has_the_discount(catalog):
    assert discounted(catalog, on(dated_options=[TWO])) == ["2022-06", "2023-06"]
    charge = bill(on(dated_options=[TWO]), reading("300", "2022-05-10", "2022-06-10"), catalog=catalog)
    assert charge.total == 9000 - 777 + 1035
    assert "in bill 12 with the option" in account_for(charge.lines[1], charge, None)


def test_an_option_ages_across_contracts_and_starts_again_after_a_gap(catalog):
    later = on(start="2022-01-10", discounts=["two"])
    assert discounted(catalog, on(dated_options=[TWO]), later) == ["2022-06", "2023-06"]
    assert discounted(catalog, on(dated_options=[TWO | {"end": "2022-01-09"}]), later) == ["2023-01"]
    assert discounted(catalog, on(dated_options=[TWO | {"start": "2020-06-20"}])) == ["2021-06", "2022-06", "2023-06"]
    assert discounted(catalog, on()) == []


@pytest.mark.parametrize(
    ("month", "yen"), [("2022-05", 0), ("2022-07", 777), ("2023-05", 777), ("2023-06", 0), ("2023-07", 0)]
)
def test_the_discount_is_taken_back_only_within_the_term_that_gave_it(catalog, month, yen):
    leaving = on(dated_options=[TWO], end=f"{month}-10")
    start = f"{month[:5]}{int(month[5:]) - 1:02}-10"
    charge = bill(leaving, reading("300", start, f"{month}-10"), catalog=catalog)
    assert sum(line.amount for line in charge.lines if line.code == "cancellation_fee") == yen


def test_a_quote_counts_from_the_option_and_keeps_to_its_months():
    starts = [[{"id": "two", "start": day}] for day in ("2024-06-20", "2024-07-20")]
    assert [discounts(quoted(ENERGY, YEARLY, dated_options=own)) for own in starts] == [[-777], []]
    chosen = [[{"id": "peak", "months": [month]}] for month in (6, 5)]
    assert [quoted(PEAK, OFF_PEAK, dated_options=own).total for own in chosen] == [2200 + 1592, 600 + 1592]


def test_an_age_repeats():
    def numbers(**given):
        return list(filter(Age(by="year", **given).covers, range(1, 10)))

    assert numbers(every=3) == [3, 6, 9]
    assert numbers(every=3, first=1, lasting=2, last=7) == [1, 2, 4, 5, 7]


@pytest.mark.parametrize(
    ("age", "words"),
    [
        ('last = 3, of = "option"', "no discount"),
        ("lasting = 2", "no every"),
        ("every = 2, lasting = 2", "never pauses"),
    ],
)
def test_an_age_that_makes_no_sense_is_a_fault(age, words):
    (fault,) = faults_of(plan(off(f'price = -1, when = {{ age = {{ by = "bill", {age} }} }}')))
    assert words in fault


def test_chosen_months_come_back_each_year(catalog):
    peak = on("snow", dated_options=[{"id": "peak", "months": [12, 1, 2]}])
    desk = Desk(peak, *readings(*monthly("2021-10", 18)), catalog=catalog)
    assert yen_of(desk, "basic") == [600, *[2200] * 3, *[600] * 9, *[2200] * 3, 600]
    for months in ([], [13], [1, 1]):
        wrong = on("snow", revision=1, dated_options=[{"id": "peak", "months": months}])
        assert "is not a list of bill months" in refusal_of(desk, wrong)[1]


def test_a_table_gives_months_with_or_without_days():
    assert read_dated_options("a@12+1+2; b@7=2025-06-01..", DateStyle()) == (
        DatedOption("a", months=(12, 1, 2)),
        DatedOption("b", dt.date(2025, 6, 1), months=(7,)),
    )


def test_a_charge_out_of_order_is_named_with_the_one_before_it():
    (fault,) = faults_of(plan(off("price = -1"), ENERGY))
    assert "電力量料金 comes in each segment, but is listed after 割引 (charges[1])" in fault
    assert "a discount is once by default" in fault


def test_correcting_an_earlier_contract_moves_the_discount_under_a_later_one(catalog):
    later = on(start="2022-01-10", discounts=["two"])
    desk = Desk(on(dated_options=[TWO]), later, *readings(*monthly("2022-05", 3)), catalog=catalog)
    assert yen_of(desk, "discount") == [-777, 0]
    desk.send(on(revision=1, dated_options=[TWO | {"start": "2021-07-20"}]))
    assert yen_of(desk, "discount") == [0, -777]


@pytest.mark.parametrize("change", [{"start": "2020-07-20"}, {"months": [6]}])
def test_closed_bills_keep_their_options_age_and_months(catalog, change):
    option = TWO | {"start": "2020-06-20"}
    desk = Desk(on(dated_options=[option]), *readings(*monthly("2022-05", 4)), catalog=catalog)
    desk.close("2022-07")
    assert refusal_of(desk, on(revision=1, dated_options=[option | change]))[0] == "closed_period"

"""A retailer's first days on a real broker: a quote before any catalog, and a book that comes with its history."""

import random

import pytest

from contracts_schema.months import add_months
from tests.support import population
from tests.support.desk import contract, fuel_unit, half_hours, reading
from tests.support.released import released

QUOTE = "quote", "tokyo/m/lighting-b", "--amperes", 30, "--kwh", 351, "--month", "2022-12", "--spot-price", 10


@pytest.mark.lengthy
def test_a_quote_uses_the_shipped_catalog_and_any_live_prices_until_a_catalog_is_published(rig, tmp_path):
    [before] = rig.run_json(*QUOTE)
    assert before["total"] == 10_701  # 858 + 2,385.60 + 4,766.40 + 1,481.04, floored, and a surcharge of 1,210.
    (fuel := tmp_path / "fuel.csv").write_text("formula,bill_month,yen_per_kwh\ntokyo,2022-12,5.13\n")
    rig.run("send", fuel)
    output, errors = rig.run(*QUOTE)
    assert "12,501" in output
    assert "no catalog is published yet" in errors


@pytest.mark.parametrize(
    "count", [pytest.param(100, marks=pytest.mark.lengthy), pytest.param(10_000, marks=pytest.mark.slow)]
)
def test_a_book_moves_in_with_a_year_of_history_and_none_of_it_is_charged(rig, count):
    rng, contracts, history = random.Random(0), [], []
    for number, terms in enumerate(population.contracts(count, start="2021-03-10")):
        contracts.append(terms | {"bill_from": f"2022-06-{terms['reading_day']:02}"})
        history += [population.reading_of(terms, step, rng) for step in range(-11, 1)]
        for step in range(-11, 1) if number % 100 == 0 else ():
            first = f"{add_months(population.FIRST_MONTH, step)}-{terms['reading_day']:02}"
            history.append(half_hours(first, ["0.2"] * 48 * 28, supply_point=terms["supply_point"]))
    # Topics keep no order between them, so about half of the history comes before its contract.
    rng.shuffle(history)
    rig.worker().ready()
    for events in (history[::2], population.prices(), contracts, history[1::2]):
        rig.produce(events)
        rig.settle(600)
    assert (rig.events("charges"), rig.estimates(), rig.events("dead-letters")) == ([], [], [])
    [status] = rig.run_json("status", "--today", "2022-06-30")
    assert (status["history"], status["waiting"], status["overdue"]) == (12 * count, {}, [])
    lines = rig.run_json("audit", "--to", "2022-06", "--require-complete")
    assert [line for line in lines if line["type"] in ("finding", "missing", "completeness")] == []

    rig.produce([population.reading_of(terms, 1, rng) for terms in contracts])
    rig.settle(600)
    first_bills = [*rig.events("charges"), *rig.estimates()]
    assert sorted(bill.bill_id for bill in first_bills) == sorted(
        f"{terms['supply_point']}/{terms['bill_from']}" for terms in contracts
    )
    assert len(rig.events("charges")) > 0.95 * count


@pytest.mark.lengthy
def test_an_upgrade_and_a_replay_clear_the_history_that_1_1_left_waiting_and_keep_its_charges(rig):
    old = rig.worker(source=released("1.1")).ready()
    before_the_contract = half_hours("2018-03-01", ["0.1"] * 48)
    history = [before_the_contract, reading("90", "2018-10-10", "2018-11-10")]
    rig.produce([fuel_unit(), contract(bill_from="2018-11-10"), *history, reading()])
    rig.settle()
    charges = rig.events("charges")
    assert (len(charges), len(rig.estimates())) == (1, 2)
    old.stop()
    rig.worker().ready()
    rig.run("replay", "--yes")
    rig.settle()
    assert (rig.events("charges"), rig.estimates()) == (charges, [])

"""A simulation of the live state agrees to the yen with making the same change on real Kafka."""

import json
import random
from collections import Counter

import pytest

from tests.kafka.test_operator import folder_of
from tests.support import population
from tests.support.desk import adjustment, edited, half_hours, shipped


def standing(rig):
    return {charge.bill_id: charge for charge in rig.events("charges")}


def totals(charges, key):
    sums = Counter()
    for charge in charges.values():
        sums[key(charge)] += charge.total
    return sums


def a_book():
    """Two months on every plan, with customers at several supply points, half-hours, a move, a credit and history."""
    rng, customers = random.Random(24), list(population.contracts(120))
    customers = [own | {"customer_id": f"C-{at % 100}"} for at, own in enumerate(customers)]
    metered, moving, credited, *_ = customers
    metered |= {"billed_from": "half_hours", "reading_day": 1}
    customers[-1] |= {"reading_day": 5, "bill_from": "2022-06-05"}
    return [
        *population.prices(),
        *customers,
        moving | {"start": "2022-06-29"} | ({"amperes": 60} if "amperes" in moving else {}),
        adjustment(-500, supply_point=credited["supply_point"], date="2022-06-29"),
        half_hours("2022-06-01", ["0.21"] * 30 * 48, supply_point=metered["supply_point"]),
        *(population.reading_of(own, step, rng) for step in (0, 1) for own in customers[1:]),
    ]


@pytest.mark.lengthy
def test_a_simulation_agrees_to_the_yen_with_a_replay_and_publishes_nothing(rig):
    rig.worker()
    rig.produce(a_book())
    rig.settle()
    # A first mistake is waived, so that the change meets bills with waivers too.
    mistaken = edited("tokyo-tt.toml", "19.32", "19.82", shipped())
    rig.run("tariffs", "publish", folder_of(rig, mistaken))
    rig.run("replay", "--yes", "--waive-increases")
    before = standing(rig)
    assert not rig.estimates() and any(charge.basis.waiver for charge in before.values())

    folder, out = folder_of(rig, edited("statutory.toml", "3.45", "3.71", mistaken)), rig.folder / "rows.jsonl"
    topics = ("charges", "estimates", "dead-letters", "tariffs", "commands", "prices", "contracts", "questions")
    published = [len(list(rig.each_record(name))) for name in topics]
    *lines, whole = rig.run_json("simulate", "--tariffs", folder, "--out", out)
    assert [len(list(rig.each_record(name))) for name in topics] == published

    rig.run("tariffs", "publish", folder)
    rig.run("replay", "--yes")
    after = standing(rig)
    rows = {row["customer_id"]: row for row in map(json.loads, out.read_text().splitlines())}
    revenue = {(x["plan"], x["bill_month"]): x for x in lines if x["type"] == "revenue"}
    # Only C-19 has history, which is one bill of June that no replay can charge.
    with_history = before[next(name for name in before if name.endswith("000000120/2022-06-05"))]
    assert (whole["bills"], whole["left_out"], with_history.customer_id) == (len(before) + 1, 0, "C-19")
    for side, charges in (("before", before), ("after", after)):
        by_customer = totals(charges, lambda charge: charge.customer_id)
        by_month = totals(charges, lambda charge: (charge.plan, charge.bill_month))
        history = whole[side] - by_customer.total()
        by_customer["C-19"] += history
        by_month[with_history.plan, "2022-06"] += history
        assert history > 0 and {name: row[side] for name, row in rows.items()} == by_customer
        assert {key: row[side] for key, row in revenue.items()} == by_month
    assert whole["pay_more"] > 50

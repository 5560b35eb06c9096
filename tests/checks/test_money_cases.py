"""The cases of money.jsonl, offline and on Kafka."""

import json
from itertools import groupby, zip_longest

import pytest

from contracts_schema import Charge, DeadLetter, Estimate, decode_output
from tests.lifecycle.sites import run_here
from tests.support.cases import MONEY, assert_doubts, catalog_of
from tests.support.rig import record_of


@pytest.mark.parametrize("case", MONEY, ids=lambda case: case["name"])
def test_a_case_through_ryokin_rate(case, tmp_path):
    (file := tmp_path / "events.jsonl").write_text("".join(json.dumps(event) + "\n" for event in case["events"]))
    output = run_here(["rate", "--json", "--tariffs", catalog_of(case), file]).output
    events = [decode_output(line.encode()) for line in output.splitlines()]
    charges, estimates, letters = ([x for x in events if type(x) is kind] for kind in (Charge, Estimate, DeadLetter))
    assert_doubts(case, charges, estimates, len(letters))


def prices_of(case):
    return [event for event in case["events"] if "supply_point" not in event]


def sharing_a_deployment():
    """Group the cases by their catalog and prices, and give each case a supply point of its own."""
    groups = {}
    for number, case in enumerate(MONEY):
        own = json.loads(json.dumps(case).replace("0000777", f"{number:07}"))
        groups.setdefault(json.dumps([catalog_of(case), prices_of(case)]), []).append(own)
    return list(groups.values())


def steps_of(case):
    """Split a case's events wherever the topic changes, since Kafka keeps no order between topics."""
    events = [event for event in case["events"] if "supply_point" in event]
    return [list(step) for _, step in groupby(events, lambda event: record_of(event)[0])]


@pytest.mark.slow
@pytest.mark.parametrize("cases", sharing_a_deployment(), ids=lambda cases: cases[0]["name"])
def test_the_cases_on_kafka(cases, rig):
    rig.run("tariffs", "publish", catalog_of(cases[0]))
    rig.worker().ready()
    for steps in [[prices_of(cases[0])], *zip_longest(*map(steps_of, cases), fillvalue=[])]:
        rig.produce([event for step in steps for event in step])
        rig.settle()
    charges, estimates, letters = rig.events("charges"), rig.estimates(), rig.events("dead-letters")
    disagreeing = {}
    for case in cases:
        sent = {record_of(event)[2].encode() for event in case["events"]}
        try:
            assert_doubts(case, charges, estimates, sum(letter.original_base64 in sent for letter in letters))
        except AssertionError as error:
            disagreeing[case["name"]] = str(error)
    assert not disagreeing, list(disagreeing)

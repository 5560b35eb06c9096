"""Holds, approvals, waivers and corrected files, on Kafka."""

import datetime as dt
import json
import subprocess
import sys

import pytest

from tests.support.cases import DOUBTS, assert_doubts
from tests.support.desk import POINT, adjustment, amounts, contract, dearer, fuel_unit, half_hours, reading, spot_day
from tests.support.released import released
from tests.support.rig import record_of, until
from worker.catalog import export_catalog
from worker.streaming.topics.groups import header_of

READ_AS_RELEASED = """
import json, sys, jsonschema, contracts_schema as c
assert "Approval" not in c.__all__
checkers = {name: jsonschema.Draft202012Validator(schema) for name, schema in c.json_schemas().items()}
for line in sys.stdin.buffer:
    checkers[c.decode_output(line).__struct_config__.tag].validate(json.loads(line))
"""


def at(number):
    return {"supply_point": f"03{number:020}"}


def assert_the_first_release_reads_it_all(rig):
    values = [
        r.value() for name in ("charges", "estimates", "dead-letters") for r in rig.each_record(name) if r.value()
    ]
    subprocess.run([sys.executable, "-c", READ_AS_RELEASED], input=b"\n".join(values), cwd=released(), check=True)


@pytest.mark.lengthy
def test_the_doubtful_cases_over_kafka(rig):
    """Each has a supply point of its own. Those whose prices clash with the others' go first, and then give way."""
    rig.run("tariffs", "publish", "examples")
    rig.worker().ready()
    odd = ["a price feed sends zeros", "zeros, then the truth", "a mean ten times too high"]
    rounds = [[case] for case in DOUBTS if case["name"] in odd] + [[case for case in DOUBTS if case["name"] not in odd]]
    for number, cases in enumerate(rounds):
        own = [json.loads(json.dumps(c).replace("0000777", f"{DOUBTS.index(c):07}")) for c in cases]
        events = [
            e if "supply_point" in e else e | {"revision": 2 * number + e.get("revision", 0)}
            for c in own
            for e in c["events"]
        ]
        # Topics are read in no one order, so each step is seen through before the next.
        for step in ({"supply_point"}, {"contract"}, {"reading", "half_hours", "approval", "adjustment"}):
            rig.produce(
                [e for e in events if ("supply_point" not in e if "supply_point" in step else e["type"] in step)]
            )
            rig.settle()
        charges, estimates, letters = rig.events("charges"), rig.estimates(), rig.events("dead-letters")
        for case in own:
            sent = {record_of(event)[2].encode() for event in case["events"]}
            refused = sum(
                x.original_base64 in sent or ("Tokyo" in x.message and "formula" in case["name"]) for x in letters
            )
            assert_doubts(case, charges, estimates, refused)
    assert_the_first_release_reads_it_all(rig)


@pytest.mark.lengthy
def test_a_reviewer_works_the_queue_and_an_operator_waives_an_increase(rig):
    worker = rig.worker().ready()
    usage = {1: "4000", 2: "5000", 3: "6000", 4: "400"}
    rig.produce([fuel_unit(), fuel_unit(formula="tokio"), *(contract(customer_id=f"C-{n}", **at(n)) for n in usage)])
    rig.produce([reading(kwh, **at(n)) for n, kwh in usage.items()] + [adjustment(-1000, **at(4))])
    rig.settle()
    holds = rig.run_json("holds")
    assert [(hold["kwh"], hold["at_stake"] == hold["total"]) for hold in holds] == [
        (k, True) for k in (6000, 5000, 4000)
    ]
    assert "5,000 kWh in 30 days is over 3,240" in rig.run("holds", "--customer", "C-2")[0]
    assert worker.metric("ryokin_held_bills", check="usage_above_capacity") == 3
    [status] = rig.run_json("status")
    assert (status["held"], status["waiting"], status["unknown_formulas"]) == (
        {"usage_above_capacity": 3},
        {},
        ["tokio"],
    )

    assert "is not held" in rig.run("approve", f"{at(4)['supply_point']}/2018-11-10", "--by", "desk", status=1)[1]
    rig.run("approve", holds[2]["bill_id"], "--by", "desk", "--note", "a kiln")
    rig.settle()
    assert "Approved by desk at 4,000 kWh, past usage_above_capacity: a kiln" in rig.run("explain", POINT)[0]
    everything = "approve", "--check", "usage_above_capacity", "--by", "desk"
    assert f"2 bills, {holds[0]['total'] + holds[1]['total']:+,} yen" in rig.run(*everything, answer="n\n", status=1)[1]
    rig.run(*everything, answer="y\n")
    rig.produce([{"type": "approval", **at(1), "start": "2018-11-10", "withdrawn": True, "revision": 1}])
    rig.settle()
    assert (len({charge.bill_id for charge in rig.events("charges")}), rig.estimates()) == (4, [])

    export_catalog(dearer(), folder := rig.folder / "dearer")
    lines, summary = rig.run("replay", "--dry-run", "--waive-increases", "--tariffs", folder, "--json")
    assert (
        "3 bills would change, by +0 yen in all. Increases of 400 yen would be waived. Checks would hold 1" in summary
    )
    assert json.loads(lines.splitlines()[-1])["held"] == ["usage_above_capacity"]
    rig.run("tariffs", "publish", folder)
    assert "Increases of 400 yen were waived. Checks held 1" in rig.run("replay", "--yes", "--waive-increases")[0]
    assert worker.stop() == 0
    rig.worker().ready()  # On an empty disk.
    assert rig.run_json("replay", "--yes") == []
    assert [amounts(c)["waiver"] for c in rig.events("charges") if c.reason == "replay"] == [-100] * 3
    assert rig.run_json("audit")[-1]["findings"] == 0
    assert_the_first_release_reads_it_all(rig)


@pytest.mark.slow
def test_one_corrected_file_gives_each_bill_one_revision(rig):
    days = [str(dt.date(2018, 11, 10) + dt.timedelta(n)) for n in range(30)]

    def send(events, *flags):
        (file := rig.folder / "in.jsonl").write_text("".join(json.dumps(event) + "\n" for event in events))
        rig.run("send", file, *flags)
        rig.settle()

    def usage(kwh, amperes):
        plans = {n: "tokyo/tt/lighting-b" if n else "example/market-linked" for n in range(500)}
        terms = [contract(plan, billed_from="half_hours", amperes=amperes, **at(n)) for n, plan in plans.items()]
        return [half_hours(day, [kwh] * 48, **at(n)) for day in days for n in plans] + terms

    rig.run("tariffs", "publish", "examples")
    rig.worker().ready()
    send([fuel_unit(), *(spot_day(day, "10") for day in days), *usage("0.1", 30)])
    send(usage("0.2", 40), "--revision", "1")
    assert sorted((c.revision, c.kwh) for c in rig.events("charges")) == [(1, 144)] * 500 + [(2, 288)] * 500

    # A feed's own group, which is slow to come: once of prices, and once of half-hours.
    group = {"headers": [header_of("own", 0, 30)]}
    for events in ([spot_day(day, "12") for day in days], [half_hours(day, ["0.3"] * 48, **at(0)) for day in days]):
        for first in range(0, 30, 10):
            rig.produce([(*record_of(event | {"revision": 2}), group) for event in events[first : first + 10]])
            rig.estimates()  # Time for a turn.
        rig.settle()
    assert [c.kwh for c in rig.events("charges") if c.supply_point == at(0)["supply_point"]] == [144, 288, 288, 432]


@pytest.mark.slow
def test_a_group_whose_sender_died_is_taken_as_it_is(rig):
    rig.worker().ready()
    rig.produce([fuel_unit(), contract(), (*record_of(reading()), {"headers": [header_of("own", 1, 1)]})])
    assert until(lambda: rig.events("charges"))[0].kwh == 400

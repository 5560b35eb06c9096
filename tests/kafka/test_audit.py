"""`ryokin audit`, on a copy of a deployment's topics from which some records are left out."""

import json
from collections import Counter

import pytest
from confluent_kafka.admin import NewTopic

from tests.support import population
from tests.support.desk import contract, dearer, fuel_unit, reading
from tests.support.rig import Rig
from worker.catalog import export_catalog
from worker.streaming.kafka.names import ALL


def at(number):
    return {"supply_point": f"03{number:020}"}


def balances(charges):
    sums = Counter()
    for charge in {charge.charge_id: charge for charge in charges}.values():
        sums[charge.customer_id] += charge.delta
    return {customer: yen for customer, yen in sums.items() if yen}


def name_of(record):
    """Such as `charges 3/2`, for revision 2 of supply point 3."""
    topic = record.topic().partition(".")[2]
    if topic == "charges":
        return f"charges {record.key().decode()[-1]}/{json.loads(record.value())['revision']}"
    return f"{topic} {record.key().decode()[21]}{'' if record.value() else ' ends'}" if topic == "estimates" else topic


@pytest.mark.lengthy
def test_what_is_missing_is_found_and_repaired_once(kafka, tmp_path):
    (tmp_path / "copy").mkdir()
    with Rig(kafka.bootstrap_servers, tmp_path, 1) as rig, Rig(kafka.bootstrap_servers, tmp_path / "copy", 1) as copy:
        rig.worker().ready()
        first = [event for n in range(1, 6) for event in (contract(customer_id=f"C-{n}", **at(n)), reading(**at(n)))]
        later = [
            *(reading("100", revision=1, **at(n)) for n in (2, 3)),
            contract(customer_id="new", revision=1, **at(4)),
            contract(**at(7)),
        ]
        for events in ([fuel_unit(), *first, reading(**at(6)), reading(**at(7))], later):
            rig.produce(events)
            rig.settle()
        export_catalog(dearer(), tmp_path / "dearer")
        rig.run("tariffs", "publish", tmp_path / "dearer")
        rig.settle()
        charges = rig.events("charges")
        *months, summary = rig.run_json("audit")
        total = sum(balances(charges).values())
        assert [(m["bill_month"], m["bills"], m["total"], m["deltas"], m["waiting"]) for m in months] == [
            ("2018-12", 6, total, total, 1)
        ]
        assert (summary["charges"], summary["findings"]) == (10, 0)

        for created in copy.admin.create_topics(
            [NewTopic(copy.topic(n), 1, config=c) for n, c in ALL.items()]
        ).values():
            created.result(30)
        lost = {"charges 1/1", "charges 2/1", "charges 3/2", "charges 4/2", "estimates 6", "estimates 7 ends"}
        records = [(name, record) for name in ALL for record in rig.each_record(name) if name_of(record) not in lost]
        records += [(name, record) for name, record in records if name_of(record) == "charges 5/1"]
        copy.produce([(name, record.key(), record.value()) for name, record in records])
        findings = [line for line in copy.run_json("audit", status=1) if line["type"] == "finding"]
        assert [(found["bill_id"][21], found["code"]) for found in findings] == [
            *((number, "missing_charge") for number in "1234"),
            ("5", "doubled_charge"),
            ("6", "missing_estimate"),
            ("7", "stale_estimate"),
        ]
        assert sum(found["yen"] for found in findings) == total - sum(balances(copy.events("charges")).values())
        assert copy.run_json("audit", "--from", "2019-01")[-1]["bills"] == 0
        assert "no worker is running" in copy.run("audit", "--repair", status=1)[1]

        copy.run("adopt", *ALL, "--yes")
        copy.worker().ready()
        left = [line["code"] for line in copy.run_json("audit", "--repair", status=1) if line["type"] == "finding"]
        assert left == ["doubled_charge"]
        repaired = copy.events("charges")
        assert balances(repaired) == balances(charges)
        latest = {charge.bill_id: (charge.customer_id, charge.lines) for charge in charges}
        assert {charge.bill_id: (charge.customer_id, charge.lines) for charge in repaired} == latest
        made = [(c.supply_point[-1], c.revision, c.basis.repairs) for c in repaired if c.basis.repairs]
        assert made == [("1", 1, (1,)), ("2", 3, (1,)), ("3", 2, (2,)), ("4", 4, (2,)), ("4", 5, (2,))]
        assert [estimate.supply_point[-1] for estimate in copy.estimates()] == ["6"]
        assert "doubled_charge" in copy.run("audit", "--repair", status=1)[0]
        assert copy.events("charges") == repaired


@pytest.mark.slow
def test_an_audit_beside_a_busy_worker_finds_nothing(rig):
    events = population.bills(6_000)
    rig.worker().ready()
    rig.produce(events[:-6_000])
    audits = [rig.start("audit", "--json")]
    for first in range(-6_000, 0, 60):
        rig.produce(events[first : first + 60 or None])
        if audits[-1].poll() is not None:
            audits.append(rig.start("audit", "--json"))
    summaries = [json.loads(audit.communicate()[0].splitlines()[-1]) for audit in audits]
    assert {summary["findings"] for summary in summaries} == {0}
    assert all(summary["total"] == summary["deltas"] for summary in summaries)

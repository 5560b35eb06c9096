"""Workers answer commands from their own stores, and a command gets the same answers with none running."""

import json
import signal

import pytest

from tests.support import population
from tests.support.desk import POINT, contract, dearer, fuel_unit, reading
from worker.catalog import export_catalog


@pytest.mark.lengthy
def test_the_answers_are_the_same_from_workers_and_from_the_state(rig, tmp_path):
    other = {"supply_point": POINT[:-1] + "2"}
    worker = rig.worker().ready()
    rig.produce([*population.bills(300), fuel_unit(), fuel_unit("2018-11"), ("readings", None, b"bad")])
    rig.produce(
        [contract(), reading("9", "2018-10-10", "2018-11-10"), reading(), contract(**other), reading("9000", **other)]
    )
    rig.settle()
    rig.produce([reading("100", revision=1), reading("1", "2018-12-10", "2019-01-10")])
    rig.settle()
    export_catalog(dearer(), tmp_path / "dearer")
    events = [fuel_unit(yen="1", revision=1), reading("200", revision=2), reading("8", "2018-10-10", "2018-11-10")]
    (file := tmp_path / "in.jsonl").write_text("".join(json.dumps(event) + "\n" for event in events))
    commands = [
        ("status", "--today", "2022-07-20"),
        ("holds",),
        ("explain", POINT),
        ("replay", "--dry-run", "--tariffs", tmp_path / "dearer", "--from", "2018-12", "--to", "2018-12"),
        ("send", "--dry-run", file),
    ]

    def answers():
        running = [rig.start(*command, "--json") for command in commands]
        found = [[json.loads(line) for line in process.communicate()[0].splitlines()] for process in running]
        assert [process.returncode for process in running] == [0, 0, 0, 0, 1]  # The file has a conflict.
        del found[0][0]["workers"]
        return found

    before = len(list(rig.each_record("state"))), len(rig.events("charges"))
    [status], holds, explained, replayed, sent = from_workers = answers()
    answered = [json.loads(record.value()) for record in rig.each_record("answers")]
    assert sum(answer["is_last"] for answer in answered) == 4 * rig.partitions + 1
    assert (status["bills"], status["held"], status["dead_letters"]) == (
        304,
        {"usage_above_capacity": 1},
        {"not_json": 1},
    )
    assert [late["due"] for late in status["overdue"][:2]] == ["2019-01-10", "2019-02-10"]
    assert [hold["kwh"] for hold in holds] == [9000]
    assert [(event["type"], event["kwh"]) for event in explained] == [
        *(("charge", k) for k in (9, 400, 100)),
        ("estimate", 1),
    ]
    assert [(row["bill_id"], row["delta"]) for row in replayed] == [(f"{POINT}/2018-11-10", 100)]
    # 20 kWh at 18.54 and 80 at 24.70, the surcharge on 100, and fuel at 1 yen on 200: in one revision.
    assert [(row["delta"], row.get("held")) for row in sent] == [(2837, None), (0, ["usage_above_capacity"])]
    assert (len(list(rig.each_record("state"))), len(rig.events("charges"))) == before

    worker.process.send_signal(signal.SIGSTOP)  # Still a member of the group, and silent.
    assert answers() == from_workers

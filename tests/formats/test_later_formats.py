"""What releases 1.1 and 1.2 stored still opens whole."""

import gzip
import json
from pathlib import Path

import msgspec
import pytest

from contracts_schema import decode, decode_output
from tests.formats.capture import JULY, JUNE, at, sold_at
from tests.formats.test_formats import records_in
from tests.support.desk import adjustment, approval, contract, fuel_unit, half_hours, reading, spot_day
from tests.support.released import released
from tests.support.rig import until
from worker.catalog import load_catalog
from worker.streaming.questions.messages import Answer, Question
from worker.streaming.topics.messages import decode_message
from worker.streaming.upkeep.archive import ArchiveManifest
from worker.streaming.upkeep.backup import Backup
from worker.streaming.upkeep.files import Folder
from worker.streaming.upkeep.lock import Lease

SAMPLES = {name: Path(__file__).parent / name for name in ("v2", "v3")}


@pytest.mark.parametrize(
    ("name", "plans", "added"),
    [("v2", 11, set()), ("v3", 56, {"Lease", "CutoffCommand", "CutoffRecord", "DismissCommand"})],
)
def test_its_catalog_messages_and_archive_are_read(name, plans, added):
    sample = SAMPLES[name]
    assert len(load_catalog(sample / "catalog").plans) == plans
    backup = Backup(sample / "backup")
    messages = [decode_message(name, x.value) for name in ("tariffs", "commands") for x in backup.records(name)]
    for topic, key, value in records_in(sample):
        kind = Lease if key == b"upkeep-lock" else {"questions": Question, "answers": Answer}.get(topic)
        messages.append(msgspec.json.decode(value, type=kind) if kind else decode_message(topic, value))
    assert {type(message).__name__ for message in messages} == {
        *("Deployment", "Publication", "Rebuild", "ReplayCommand", "CloseCommand", "Adoption"),
        *("ReplayReport", "Question", "Answer"),
        *added,
    }
    assert {x.key[:1] for number in (0, 1) for x in backup.records("state", number)} == {*map(str.encode, "bcdhkopxz")}

    manifest = msgspec.json.decode((sample / "archive/manifest.json").read_bytes(), type=ArchiveManifest)
    Folder(sample / "archive", manifest.files).verify()
    lines = {name: gzip.decompress((sample / "archive" / name).read_bytes()).splitlines() for name in manifest.files}
    charged = sum(decode_output(line).delta for line in lines.pop("charges-0.jsonl.gz"))
    assert charged == sum(month.total for month in manifest.months.values())
    assert {type(decode(line)).__name__ for own in lines.values() for line in own} - {"Adjustment"} == {
        "Contract",
        "Reading",
        "HalfHours",
    }


@pytest.mark.parametrize("name", ["v2", pytest.param("v3", marks=pytest.mark.slow)])
def test_a_worker_goes_on_from_its_backup(rig, name):
    sample = SAMPLES[name]
    rig.partitions = 2
    rig.run("restore", sample / "backup")
    before = {charge.charge_id for charge in rig.events("charges")}
    rig.worker().ready()
    assert (rig.run_json("replay", "--yes"), len(rig.estimates())) == ([], 3)
    late = reading("91", "2018-10-10", "2018-11-10", revision=1, **at(1))
    rig.produce(
        [spot_day("2022-02-28", "30"), half_hours("2018-12-09T23:30", ["0.1"], **at(3)), approval(9000, **at(5)), late]
    )
    rig.settle()
    new = {charge.supply_point[-1]: charge.total for charge in rig.events("charges") if charge.charge_id not in before}
    [approved] = [charge.total for charge in rig.events("charges") if charge.supply_point == at(6)["supply_point"]]
    # The first is 858 + 1,988 + fuel at 0.86 + 400 + 336; the second 800.28 + 2,817.60 + 417.
    assert new == {"2": 3668, "3": 4034, "5": approved}
    assert [json.loads(r.value())["code"] for r in rig.each_record("dead-letters")].count("closed_period") == 1
    if name == "v3":
        assert_the_terms_of_release_1_2_are_kept(rig)


def assert_the_terms_of_release_1_2_are_kept(rig):
    """Each bill is rated again from its stored contract, with fuel 1 yen dearer or 10 kWh more of solar power."""
    rig.produce(
        [
            *(fuel_unit("2024-07", "1", name, revision=1) for name in ("tokyo", "tepco-2023", "kansai-electric")),
            reading("310", JUNE, JULY, revision=1, **at(15)),
        ]
    )
    rig.settle()
    latest = {charge.bill_id: charge for charge in rig.events("charges") if charge.bill_month >= "2024"}
    # Each of the thirty lamps counts as 7.768 kWh. The reading that is history has no bill.
    deltas = {11: 144, 12: 300, 13: 300, 14: 233, 15: -160, 16: 300}
    assert {key: charge.delta for key, charge in latest.items()} == {
        f"{sold_at(number)['supply_point']}/{JUNE}": yen for number, yen in deltas.items()
    }
    assert latest[f"{at(16)['supply_point']}/{JUNE}"].points.total == 510
    assert "試験データ" in rig.run("dismiss", "--list")[0]


@pytest.mark.slow
def test_release_1_1_stops_at_state_of_format_3_and_damages_nothing(rig):
    # The live catalog is one that release 1.1 can read, so that only the state stops it.
    assert rig.worker(source=released("1.1")).ready().stop() == 0
    new = rig.worker().ready()
    rig.produce([fuel_unit(), contract(), reading(), adjustment(customer_id="C-1")])
    rig.settle()
    assert new.stop() == 0
    before = rig.events("charges")

    old = rig.worker(source=released("1.1"))
    until(lambda: not old.alive, what="the worker of release 1.1 to stop")
    [stopped] = old.logged("cannot go on")
    assert (old.process.poll(), "upgrade" in stopped["cause"]) == (1, True)

    rig.worker().ready()
    assert (rig.run_json("replay", "--yes"), rig.events("charges")) == ([], before)
    assert rig.run_json("audit")[-1]["findings"] == 0

"""What release 1.1 stored still opens whole."""

import gzip
import json
from pathlib import Path

import msgspec

from contracts_schema import decode, decode_output
from tests.formats.capture import at
from tests.formats.test_formats import records_in
from tests.support.desk import approval, half_hours, reading, spot_day
from worker.catalog import load_catalog
from worker.streaming.questions.messages import Answer, Question
from worker.streaming.topics.messages import decode_message
from worker.streaming.upkeep.archive import ArchiveManifest
from worker.streaming.upkeep.backup import Backup
from worker.streaming.upkeep.files import Folder

SAMPLE = Path(__file__).parent / "v2"


def test_its_catalog_messages_and_archive_are_read():
    assert len(load_catalog(SAMPLE / "catalog").plans) == 11
    backup = Backup(SAMPLE / "backup")
    messages = [decode_message(name, x.value) for name in ("tariffs", "commands") for x in backup.records(name)]
    for topic, _, value in records_in(SAMPLE):
        kind = {"questions": Question, "answers": Answer}.get(topic)
        messages.append(msgspec.json.decode(value, type=kind) if kind else decode_message(topic, value))
    assert {type(message).__name__ for message in messages} == {
        *("Deployment", "Publication", "Rebuild", "ReplayCommand", "CloseCommand", "Adoption"),
        *("ReplayReport", "Question", "Answer"),
    }
    assert {x.key[:1] for number in (0, 1) for x in backup.records("state", number)} == {*map(str.encode, "bcdhkopxz")}

    manifest = msgspec.json.decode((SAMPLE / "archive/manifest.json").read_bytes(), type=ArchiveManifest)
    Folder(SAMPLE / "archive", manifest.files).verify()
    lines = {name: gzip.decompress((SAMPLE / "archive" / name).read_bytes()).splitlines() for name in manifest.files}
    charged = sum(decode_output(line).delta for line in lines.pop("charges-0.jsonl.gz"))
    assert charged == sum(month.total for month in manifest.months.values())
    assert {type(decode(line)).__name__ for own in lines.values() for line in own} == {
        "Contract",
        "Reading",
        "HalfHours",
    }


def test_a_worker_goes_on_from_its_backup(rig):
    rig.partitions = 2
    rig.run("restore", SAMPLE / "backup")
    before = {charge.charge_id for charge in rig.events("charges")}
    rig.worker().ready()
    assert (rig.run_json("replay", "--yes"), len(rig.estimates())) == ([], 3)
    late = reading("91", "2018-10-10", "2018-11-10", revision=1, **at(1))
    rig.produce(
        [spot_day("2022-02-28", "30"), half_hours("2018-12-09T23:30", ["0.1"], **at(3)), approval(9000, **at(5)), late]
    )
    rig.settle()
    new = {charge.supply_point[-1]: charge.total for charge in rig.events("charges") if charge.charge_id not in before}
    [approved] = [charge.total for charge in rig.events("charges") if charge.supply_point.endswith("6")]
    # The first is 858 + 1,988 + fuel at 0.86 + 400 + 336; the second 800.28 + 2,817.60 + 417.
    assert new == {"2": 3668, "3": 4034, "5": approved}
    assert [json.loads(r.value())["code"] for r in rig.each_record("dead-letters")].count("closed_period") == 1

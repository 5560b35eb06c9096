"""What release 1.0 stored still opens whole."""

import base64
import json
from pathlib import Path

import pytest
from confluent_kafka.admin import NewTopic

from contracts_schema import decode_output
from tests.support.desk import fuel_unit, half_hours, reading, spot_day
from tests.support.rig import Rig
from worker.catalog import load_catalog
from worker.streaming.kafka.names import KEYED, SINGLE
from worker.streaming.topics.messages import decode_message

RELEASES = [Path(__file__).parent / "v1"]


def records_in(folder):
    for record in map(json.loads, (folder / "topics.jsonl").read_text().splitlines()):
        yield record["topic"], *(part and base64.b64decode(part) for part in (record["key"], record["value"]))


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_its_catalog_and_events_are_read(folder):
    assert len(load_catalog(folder / "catalog").plans) == 15
    kinds = set()
    for topic, _, value in records_in(folder):
        if topic in ("tariffs", "commands", "reports"):
            kinds.add(type(decode_message(topic, value)).__name__)
        elif topic in ("charges", "estimates", "dead-letters") and value:
            kinds.add(type(decode_output(value)).__name__)
    assert kinds == {"Deployment", "Publication", "ReplayCommand", "ReplayReport", "Charge", "Estimate", "DeadLetter"}


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_a_worker_goes_on_from_its_topics(folder, kafka, tmp_path):
    def at(number):
        return {"supply_point": f"03{number:020}"}

    with Rig(kafka.bootstrap_servers, tmp_path, partitions=1, topic_prefix="v") as rig:
        rig.prefix = "v"  # Dead letters' IDs name their topic.
        topics = [NewTopic(rig.topic(name), 1, config=config) for name, config in (KEYED | SINGLE).items()]
        for created in rig.admin.create_topics(topics).values():
            created.result(30)
        rig.produce(records_in(folder))
        before = len(rig.events("charges"))
        rig.worker().ready()
        rig.settle()  # It has read all the inputs again.
        assert rig.run_json("replay", "--yes") == []
        assert (len(rig.events("charges")), len(rig.events("dead-letters"))) == (before, 1)

        for event in (
            spot_day("2022-02-28", "30"),
            half_hours("2018-12-09T23:30", ["0.1"], **at(3)),
            reading("100", revision=2, **at(5)),
            fuel_unit(yen="1", revision=1),
        ):
            rig.produce([event])
            rig.settle()
        new = [(charge.supply_point[-1], charge.revision, charge.delta) for charge in rig.events("charges")[before:]]
        # The first is 858 + 1,988 + fuel at 0.86 + 400 + 336; the second 800.28 + 2,817.60 + 417.
        assert new[:3] == [("2", 1, 3668), ("3", 1, 4034), ("5", 3, 2944)]
        assert [(point, delta) for point, _, delta in new[3:]] == [("1", 100), ("3", 144), ("4", 300), ("5", 100)]
        for deleted in rig.admin.delete_topics([topic.topic for topic in topics]).values():
            deleted.result(30)

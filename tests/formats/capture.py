"""Writes a sample of every stored format, by running this release on a local Kafka."""

import base64
import json
import sys
import tempfile
from pathlib import Path

from tests.support.desk import contract, edited, fuel_unit, half_hours, reading, shipped, spot_day
from tests.support.rig import Rig
from worker.broker import LocalKafka
from worker.streaming.kafka.names import KEYED, SINGLE
from worker.tariffs import export_catalog


def at(number):
    return {"supply_point": f"03{number:020}"}


FIRST = [
    fuel_unit(),
    {"type": "fuel_prices", "first_month": "2021-09", "crude": "60000", "lng": "70000", "coal": "20000"},
    *(spot_day(f"2022-02-{day:02}", "30") for day in range(1, 28)),
    contract(**at(1)),
    reading("100", **at(1)),
    contract("tokyo/m/lighting-b", **at(2)),
    reading("100", "2022-01-10", "2022-02-10", **at(2)),
    contract(billed_from="half_hours", **at(3)),
    half_hours("2018-11-10", ["0.1"] * 1439, revision=2, **at(3)),
    contract("tokyo/tt/power", equipment=[{"input": "3.7", "kind": "capacitor"}], **at(4)),
    contract("tokyo/tt/lighting-b", start="2018-11-20", **at(4)),
    reading(None, previous_index="9900", current_index="200", digits=4, **at(4)),
    contract(**at(5)),
    reading(**at(5)),
    ("readings", None, b"not json"),
]


def capture(folder, work):
    with LocalKafka(work / "kafka") as kafka, Rig(kafka.bootstrap_servers, work, partitions=1, topic_prefix="v") as rig:
        rig.prefix = "v"
        export_catalog(edited("tokyo-tt.toml", "15.42", "15.24"), work / "mistyped")
        rig.run("tariffs", "publish", work / "mistyped")
        rig.worker().ready()
        for events in (FIRST, [reading(revision=1, withdrawn=True, **at(5))]):
            rig.produce(events)
            rig.settle()
        rig.run("tariffs", "publish", "shipped")
        rig.run("replay", "--yes")
        rig.settle()
        with (folder / "topics.jsonl").open("w") as file:
            for name in KEYED | SINGLE:
                for record in rig.each_record(name):
                    key, value = (part and base64.b64encode(part).decode() for part in (record.key(), record.value()))
                    print(json.dumps({"topic": name, "key": key, "value": value}), file=file)
    export_catalog(shipped("examples"), folder / "catalog")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        capture(Path(sys.argv[1]), Path(scratch))

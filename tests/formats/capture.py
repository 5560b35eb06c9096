"""Writes a sample of every stored format, by running this release on a local Kafka."""

import base64
import json
import sys
import tempfile
from pathlib import Path

from tests.support.desk import adjustment, approval, contract, edited, fuel_unit, half_hours, reading, spot_day
from tests.support.rig import Rig
from worker.broker import LocalKafka
from worker.catalog import export_catalog


def at(number):
    return {"supply_point": f"03{number:020}"}


FIRST = [
    fuel_unit(),
    fuel_unit("2018-10"),
    fuel_unit("2018-11"),
    {"type": "fuel_prices", "first_month": "2021-09", "crude": "60000", "lng": "70000", "coal": "20000"},
    *(spot_day(f"2022-02-{day:02}", "30") for day in range(1, 28)),
    contract(**at(1)),
    reading("90", "2018-10-10", "2018-11-10", **at(1)),
    reading("100", **at(1)),
    adjustment(**at(1)),
    contract("tokyo/m/lighting-b", **at(2)),
    reading("100", "2022-01-10", "2022-02-10", **at(2)),
    contract(billed_from="half_hours", **at(3)),
    half_hours("2018-09-10", ["0.1"] * 48 * 61, **at(3)),
    half_hours("2018-11-10", ["0.1"] * 1439, revision=2, **at(3)),
    contract("tokyo/tt/lighting-b", bill_from="2018-11-10", **at(4)),
    reading(None, meters=[{"kwh": 200}, {"kwh": 100}], **at(4)),
    *(event for number in (5, 6) for event in (contract(**at(number)), reading("9000", **at(number)))),
    approval(9000, **at(6)),
    contract(**at(7)),
    reading("9000", **at(7)),
    adjustment(id="before closing", date="2018-10-20", customer_id="C-1", **at(1)),
    ("readings", None, b"not json"),
]


def capture(folder, work):
    with LocalKafka(work / "kafka") as kafka, Rig(kafka.bootstrap_servers, work, partitions=1) as rig:
        rig.use_prefix("v")
        export_catalog(edited("tokyo-tt.toml", "25.74", "24.74"), work / "mistyped")
        rig.run("tariffs", "export", "--tariffs", "shipped", "--format", 2, folder / "catalog")
        rig.run("tariffs", "publish", work / "mistyped")
        worker = rig.worker().ready()
        rig.produce(FIRST)
        rig.settle()
        rig.run("approve", f"{at(7)['supply_point']}/2018-11-10", "--by", "desk", "--yes")
        rig.run("cutoff", "2018-11", "--yes")
        rig.run("tariffs", "publish", folder / "catalog")
        rig.run("replay", "--yes", "--waive-increases")
        rig.run("close", "--before", "2018-12", "--archive", work / "archive", "--yes")
        next((work / "archive").iterdir()).rename(folder / "archive")
        rig.produce([adjustment(id="after closing", date="2018-10-20", customer_id="C-1", **at(1))])
        rig.settle()
        rig.run("status")
        with (folder / "topics.jsonl").open("w") as file:
            for name in ("reports", "questions", "answers"):
                for record in rig.each_record(name):
                    key, value = (part and base64.b64encode(part).decode() for part in (record.key(), record.value()))
                    print(json.dumps({"topic": name, "key": key, "value": value}), file=file)
        assert worker.stop() == 0
        rig.run("adopt", "reports", "--yes")
        rig.run("repartition", 2, "--yes")
        rig.run("backup", folder / "backup")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=Path(sys.argv[1]).parent) as scratch:
        capture(Path(sys.argv[1]), Path(scratch))

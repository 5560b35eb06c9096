"""Writes a sample of every stored format, by running this release on a local Kafka."""

import base64
import json
import sys
import tempfile
from pathlib import Path

from tests.support.desk import adjustment, approval, contract, edited, fuel_unit, half_hours, reading, shipped, spot_day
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
    contract("none-such", **at(8)),
]

MAY, JUNE, JULY = "2024-05-10", "2024-06-10", "2024-07-10"
SOLD = {
    11: contract("example/tepco/yorutoku-8", amperes=None, past_peaks_kw={"2024-03": "6"}, billed_from="half_hours"),
    12: contract("example/tokyo/negotiated", kva="10", prices={"basic": "250", "energy": "30", "corporate": "-5"}),
    13: contract(
        "example/tokyo/loyalty", age_from="2020-04-10", dated_options=[{"id": "support", "start": "2024-06-25"}]
    ),
    14: contract("example/kansai/street-lighting-a", amperes=None, devices={"lamp_20w": 30}),
    15: contract("example/tokyo/solar-purchase", amperes=None, prices={"purchase": "16"}),
    16: contract("example/tokyo/points"),
}
"""A contract for each of release 1.2's fields and kinds of bill. Each is billed for the period from June 2024."""


def sold_at(number):
    return {"supply_point": f"06{number:020}"} if "kansai" in SOLD[number]["plan"] else at(number)


AS_SOLD = [
    *(fuel_unit("2024-07", formula=formula) for formula in ("tokyo", "tepco-2023", "kansai-electric")),
    *(terms | {"start": "2024-01-10", "bill_from": JUNE, **sold_at(number)} for number, terms in SOLD.items()),
    half_hours(JUNE, ["0.1"] * 48 * 30, **at(11)),
    *(reading("300", JUNE, JULY, **at(number)) for number in (12, 13, 15, 16)),
    reading("280", MAY, JUNE, **at(16)),  # This one is history.
]


def capture(folder, work):
    with LocalKafka(work / "kafka") as kafka, Rig(kafka.bootstrap_servers, work, partitions=1) as rig:
        rig.use_prefix("v")
        export_catalog(edited("tokyo-tt.toml", "25.74", "24.74", shipped("examples")), work / "mistyped")
        rig.run("tariffs", "export", "--tariffs", "examples", "--format", 2, folder / "catalog")
        rig.run("tariffs", "publish", work / "mistyped")
        worker = rig.worker().ready()
        rig.produce(FIRST + AS_SOLD)
        rig.settle()
        rig.run("unmetered", "--through", JULY)
        rig.run("dismiss", "--code", "unknown_plan", "--by", "desk", "--note", "試験データ")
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

"""A feed whose serializer names a schema registry's schema in every record."""

import gzip
import json

import pytest

from tests.support.desk import POINT, contract, fuel_unit, reading
from tests.support.rig import record_of

PREFIX = b"\0\0\1\x86\xa1"


def framed(event):
    """The record has a prefix on its key too, which may put it on another partition than its supply point's."""
    name, key, value = record_of(event)
    return name, key and PREFIX + json.dumps(key).encode(), PREFIX + value.encode()


@pytest.mark.lengthy
def test_prefixed_records_are_billed_redriven_audited_and_archived(rig, tmp_path):
    rig.worker().ready()
    waiting = {"supply_point": "0300000000000000000777"}
    example = contract("example/tepco/lighting-b", start="2020-02-10", **waiting)
    later = reading("260", "2020-02-10", "2020-03-10", **waiting)
    rig.produce(map(framed, [fuel_unit(), fuel_unit("2020-03"), contract(), reading("100"), example]))
    rig.produce([(*record_of(later), {"headers": [("__value_schema_id", b"\1" + b"\xfe" * 16)]})])
    rig.settle()
    [charge], [letter] = rig.events("charges"), rig.events("dead-letters")
    assert (charge.supply_point, charge.kwh) == (POINT, 100)
    assert (letter.code, letter.original_base64) == ("unknown_plan", framed(example)[2])

    rig.run("tariffs", "publish", "examples")
    assert [sent["code"] for sent in rig.run_json("redrive")] == ["unknown_plan"]
    rig.settle()
    assert sorted(charge.kwh for charge in rig.events("charges")) == [100, 260]
    assert rig.run_json("status")[0]["dead_letters"] == {}

    rig.run("close", "--before", "2019-01", "--archive", tmp_path / "archive", "--yes")
    lines = [
        line for path in tmp_path.glob("archive/*/*.gz") for line in gzip.decompress(path.read_bytes()).splitlines()
    ]
    assert "reading" in {json.loads(line)["type"] for line in lines}
    summary = rig.run_json("audit")[-1]
    assert (summary["closed"], summary["findings"]) == (1, 0)

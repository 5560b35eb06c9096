"""`ryokin invoices` on a real Kafka, after a real cut-off."""

import json

import pytest
from confluent_kafka import OFFSET_END, TopicPartition

from tests.support.desk import adjustment, contract, fuel_unit, reading
from tests.support.invoices import ISSUER_FILE, pages_of

POINTS = [f"03{number:020}" for number in range(1, 5)]


@pytest.mark.lengthy
def test_a_months_invoices_never_change_and_a_later_refund_has_its_own(rig, tmp_path):
    (issuer := tmp_path / "issuer.toml").write_text(ISSUER_FILE)
    (customers := tmp_path / "customers.csv").write_text("お客さま番号,宛名\nC-1,髙﨑見本株式会社\n", "cp932")

    def invoices(month, folder, *flags, status=0):
        flags = "--issuer", issuer, "--customers", customers, "--out", tmp_path / folder, *flags
        return rig.run("invoices", month, *flags, status=status)

    def files(folder):
        return {path.name: path.read_bytes() for path in (tmp_path / folder).iterdir()}

    rig.worker().ready()
    events = [fuel_unit()]
    for point, customer in zip(POINTS, ["C-1", "C-1", "C-1", "../b"], strict=True):
        events += [contract(supply_point=point, customer_id=customer), reading("351", supply_point=point)]
    rig.produce(events)
    rig.settle()
    [each] = {charge.total for charge in rig.events("charges")}
    assert "run `ryokin cutoff 2018-12` first" in invoices("2018-12", "first", status=1)[1]
    rig.run("cutoff", "2018-12", "--yes")
    output, errors = invoices("2018-12", "first", "--json")
    figures = [
        (x["type"], x["customer_id"], x["total"], x["tax_included"]) for x in map(json.loads, output.splitlines())
    ]
    assert figures == [("invoice", "../b", each, each * 8 // 108), ("invoice", "C-1", 3 * each, 3 * each * 8 // 108)]
    assert "customer '../b' has no name" in errors and "C-1" not in errors
    assert len(files("first")) == 3
    assert "法人割プラン" in "".join(pages_of(files("first")["201812-C-1.pdf"]))

    rig.produce([adjustment(-1080, supply_point=POINTS[0])])
    rig.settle()
    rig.run("cutoff", "2019-01", "--yes")
    assert "2 invoices for 2018-12" in invoices("2018-12", "second")[0]
    assert files("second") == files("first")
    [refund] = map(json.loads, invoices("2019-01", "next", "--json")[0].splitlines())
    assert (refund["total"], refund["tax_included"], refund["items"][0]["corrects"]) == (-1080, -80, "201812-C-1")

    ends = [TopicPartition(rig.topic("charges"), number, OFFSET_END) for number in range(rig.partitions)]
    for deleted in rig.admin.delete_records(ends).values():
        deleted.result(60)
    assert "no invoice was made: 2018-12 was cut off at" in invoices("2018-12", "first", status=1)[1]
    assert files("second") == files("first")
    assert "nothing to invoice" in invoices("2018-12", "forced", "--force")[0]

"""`ryokin reconcile` against the bills of a real worker on a real Kafka."""

import pytest

from tests.support import old_system as old
from tests.support.desk import shipped
from worker.catalog import export_catalog


@pytest.mark.lengthy
def test_the_live_bills_are_compared_and_the_found_rules_put_them_right(rig, tmp_path):
    book, rules = old.periods(40), {"kwh_down": True, "total_half_up": True, "by_start_month": True}
    book[4]["tenths"] = 900_000  # A check holds it.
    history = [period for period in book if period["point"] == old.point(10)]
    worker = rig.worker().ready()
    rig.produce(old.events([x for x in book if x not in history]) + old.events(history, bill_from="2019-06-01"))
    rig.settle()
    table, charges = old.write_table(tmp_path / "old.csv", [old.row(x, **rules) for x in book]), rig.events("charges")

    *differences, found, summary = rig.run_json("reconcile", table, status=1)
    differing = [period for period in book if old.total(period) != old.total(period, **rules)]
    assert [(line["bill_id"], line["cause"]) for line in differences] == [(old.bill_id(x), "rules") for x in differing]
    assert [rule["setting"] for rule in found["settings"]] == ["kwh_rounding", "prorate_by", "total_rounding"]
    assert (summary["bills"], summary["held"], summary["history"]) == (len(book), 1, len(history))

    lines = "".join(f"{rule['setting']} = {rule['value']}\n" for rule in found["settings"])
    export_catalog(shipped(), folder := tmp_path / "found")
    (folder / "mine.toml").write_text(f"format = 2\n[rules]\n{lines}")
    assert rig.run_json("reconcile", table, "--tariffs", folder)[-1]["agree"] == len(book)
    assert rig.events("charges") == charges

    rig.run("tariffs", "publish", folder)
    rig.settle()
    causes = rig.run_json("reconcile", table, status=1)[-1]["causes"]
    assert list(causes) == ["replay"]
    rig.run("replay", "--yes")
    rig.settle()
    rig.run("close", "--before", "2019-01", "--archive", tmp_path / "archive", "--yes")
    worker.stop()
    *differences, summary = rig.run_json("reconcile", table, status=1)
    closed = [(old.bill_id(x), "closed") for x in book if x["end"].month == 12]
    assert [(line["bill_id"], line["cause"]) for line in differences] == closed
    assert summary["agree"] == len(book) - len(closed)

"""The server over TLS and SASL, with the manual's ACLs."""

import pytest

from tests.kafka import test_security
from tests.kafka.test_security import grant_the_manuals_acls, needs, secured  # noqa: F401
from tests.serve.served import Served
from tests.support.desk import fuel_unit
from tests.support.manual import table_under
from tests.support.rig import Rig, until


@pytest.mark.slow
def test_it_does_all_its_work_with_the_manuals_acls(secured, tmp_path, monkeypatch):  # noqa: F811
    needs("authorizer under KRaft")
    # That broker has no login `serve`, so the login `feed` is given that role's rows, and only those.
    rows = [("feed", *rest) for role, *rest in table_under("docs/security.md", "## ACLs") if role == "serve"]
    monkeypatch.setattr(test_security, "table_under", lambda *_: rows)
    with Rig(secured.kafka.bootstrap_servers, tmp_path, 2) as rig:
        grant_the_manuals_acls(rig)
        rig.worker().ready()
        rig.produce([fuel_unit(), ("readings", None, b"bad")])
        served = Served(rig, **secured.login("feed", "PLAIN"), status_seconds=1)
        bill_id = served.new_hold("03" + "5" * 20)["bill_id"]
        assert served.operator.post(f"/v1/holds/{bill_id}/approve").status_code == 202
        until(lambda: served.get(f"bills/{bill_id}")["charge"])
        for _ in range(5):
            answer = served.operator.post("/v1/dead-letters/redrive", json={"codes": ["not_json"]})
            assert answer.json()["redriven"]["sent"] == {"not_json": 1}
        assert ">Done<" in served.replayed()
        answer = served.operator.post("/v1/posting-months/2018-12/cutoff", json={"confirm": "2018-12"})
        assert answer.status_code == 200, answer.text
        assert list(answer.json()["totals"]) == ["2018-12"]
        for path in ("posting-months/2018-12/export", "unbilled/2018-12", "completeness"):
            assert served.viewer.get(f"/v1/{path}").status_code == 200
        assert served.level().get("posting-months/2018-12")["month"]["state"] == "final"
        assert [line for line in served.process.logged() if line["level"] != "info"] == []
        assert served.process.stop() == 0

"""Month end through the API and the console. No month is cut off on the site, since other tests share it."""

import datetime as dt
import json

import pytest

from tests.serve.served import Served
from tests.support.desk import contract, fuel_unit, reading
from tests.support.invoices import ISSUER_FILE
from worker.operations.month_end.cutoffs import Cutoffs, RecordedTotals
from worker.operations.month_end.postings import ControlTotals
from worker.serve.live.month_end.months import MonthsInView
from worker.serve.view.queries import Freshness
from worker.streaming.topics.messages import CutoffRecord

ENDED = dt.datetime(2023, 1, 5, tzinfo=dt.UTC)
CUT_OFF = Cutoffs([CutoffRecord(month="2022-12", ended_at=ENDED, totals={"2022-12": RecordedTotals(1, 110, 10, 0)})])


@pytest.mark.parametrize(
    ("cutoffs", "yen", "minutes", "state"),
    [
        (Cutoffs(), 110, 1, "open"),
        (Cutoffs(unfinished="2023-01"), 110, 1, "cutting_off"),
        (CUT_OFF, 110, 1, "final"),
        (CUT_OFF, 109, -1, "catching_up"),
        (CUT_OFF, 109, None, "catching_up"),
        (CUT_OFF, 109, 1, "moved"),
    ],
)
def test_a_month_has_moved_only_if_a_view_that_is_later_than_its_cutoff_differs(cutoffs, yen, minutes, state):
    fresh = Freshness(minutes and ENDED + dt.timedelta(minutes=minutes), 0)
    assert MonthsInView(fresh, {"2022-12": ControlTotals(1, yen, 10)}, cutoffs).month("2022-12").state == state


def test_an_open_months_export_has_the_views_totals_and_says_that_it_is_provisional(site):
    month = site.get("posting-months/2022-10")["month"]
    answer = site.viewer.get("/v1/posting-months/2022-10/export", params={"format": "jsonl"})
    assert "2022-10-provisional.jsonl" in answer.headers["content-disposition"]
    assert (month["state"], month["totals"]) == ("open", json.loads(answer.headers["ryokin-summary"])["totals"])
    assert sum(json.loads(line)["delta"] for line in answer.text.splitlines()) == month["totals"]["delta"] > 0


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("posting-months/2022-13", 422, "2022-13"),
        ("posting-months/2099-01/cutoff", 422, "has not begun"),
        ("posting-months/2022-10/export?format=pdf", 422, "format"),
        ("months/2022-10/export?kind=journal", 422, "kind"),
        ("posting-months/2022-10/invoices?cursor=x", 422, "cursor"),
        ("posting-months/2022-10/invoices", 503, "RYOKIN_ISSUER_FILE"),
        ("completeness?first=2022-11&last=2022-10", 422, "swap"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(site, path, status, words):
    answer = site.viewer.get(f"/v1/{path}")
    assert (answer.status_code, words in answer.json()["message"]) == (status, True)


def test_a_cutoff_needs_its_month_repeated(site):
    console, key = site.signed_in(site.tokens["operator"])
    for body in ({}, {"confirm": "2022-11"}):
        assert site.operator.post("/v1/posting-months/2022-10/cutoff", json=body).status_code == 422
        assert console.post("/month-end/2022-10/cutoff", data={"key": key, **body}).status_code == 422
    assert {month["state"] for month in site.get("posting-months")["items"]} == {"open"}


@pytest.mark.lengthy
@pytest.mark.parametrize("language", ["en", "ja"])
def test_the_reports_pages_show_the_apis_figures_and_keep_a_customers_id_as_text(site, language):
    console, _ = site.signed_in(site.tokens["viewer"])

    def shown(report):
        answer = console.get(f"/month-end/2019-01/{report}", params={"lang": language})
        assert answer.status_code == 200 and site.markup not in answer.text
        return answer.text

    unbilled = site.get("unbilled/2019-01")["report"]["totals"]
    assert unbilled["total"] > 0 and f">{unbilled['revenue']:,}<" in shown("unbilled")
    rows = site.viewer.get("/v1/unbilled/2019-01/export", params={"format": "jsonl"}).text.splitlines()
    assert sum(json.loads(row)["total"] for row in rows) == unbilled["total"]
    report = site.get("completeness", last="2019-01")["report"]
    assert not report["is_complete"] and site.markup in [own["customer_id"] for own in report["missing"]]
    assert "&lt;b id=x&gt;" in shown("completeness")
    posted = site.get("posting-months/2019-01/cutoff")["totals"]["2018-12"]["delta"]
    assert f">{posted:,}<" in (preview := shown("cutoff")) and 'name="confirm"' not in preview


@pytest.mark.lengthy
def test_only_a_cutoff_that_was_made_is_recorded_and_its_invoices_doubt_a_wrong_check_digit(rig):
    def cut_off(month):
        return served.operator.post(f"/v1/posting-months/{month}/cutoff", json={"confirm": month}).status_code

    rig.settings["partitions"] = rig.partitions = 1
    (issuer := rig.folder / "issuer.toml").write_text(ISSUER_FILE.replace("T7", "T1"))
    worker, served = rig.worker(), Served(rig, issuer_file=issuer)
    worker.ready()
    rig.produce([fuel_unit(), contract(), reading()])
    assert cut_off("2018-12") == 200
    assert served.get("posting-months/2018-12/invoices")["totals"]["warnings"][0]["code"] == "check_digit"
    assert worker.stop() == 0
    assert cut_off("2019-01") == 409
    overview = served.signed_in(served.tokens["viewer"])[0].get("/").text
    assert ("/month-end?month=2018-12" in overview, "/month-end?month=2019-01" in overview) == (True, False)
    last = served.process.logged("change")[1]
    assert (last["by"], last["kind"], last["subject"]) == ("the operator", "cutoff", "2018-12")

"""The API, against what librdkafka reads from the topics."""

import base64
import csv
import io
import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import jsonschema
import pytest

from tests.support.desk import POINT, contract, reading
from tests.support.rig import until
from worker.serve.web.fields import LARGEST_PAGE, MOST_BODY_BYTES

QUOTE = {
    "contract": {"plan": "tokyo/houjinwari/lighting-b", "amperes": 30, "start": "2018-04-10", "reading_day": 10},
    "usage": [{"start": "2018-11-10", "end": "2018-12-10", "kwh": 400}],
}


@pytest.fixture
def latest(site):
    site.level()
    return {own["bill_id"]: own for own in (json.loads(record.value()) for record in site.rig.each_record("charges"))}


def test_each_filter_pages_through_the_latest_charges_once(site, latest):
    shared = "C-10024"  # With two supply points.
    point = site.retailer.contracts[0]["supply_point"]
    for wanted in [
        {},
        {"customer_id": shared},
        {"supply_point": point},
        {"bill_month": "2022-11"},
        {"plan": "tokyo/tt/lighting-b"},
        {"plan": "tokyo/tt/lighting-b", "bill_month": "2022-12"},
        {"customer_id": shared, "bill_month": "2022-11"},
    ]:
        expected = [latest[name] for name in sorted(latest) if wanted.items() <= latest[name].items()]
        found = site.every("bills", **wanted, limit=len(expected) // 3 or 1)
        assert len(expected) > 1
        assert sorted(found, key=lambda own: own["bill_id"]) == expected


def test_a_bill_comes_with_its_revisions_and_its_estimate(site):
    [corrected] = site.every("bills", supply_point=site.retailer.contracts[0]["supply_point"], bill_month="2022-11")
    bill = site.get(f"bills/{corrected['bill_id']}")
    assert [own["reason"] for own in bill["revisions"]][:2] == ["first", "reading"]
    assert sum(own["delta"] for own in bill["revisions"]) == bill["charge"]["total"]
    waiting = site.get("waiting", kind="spot_prices")["items"][0]
    bill = site.get(f"bills/{waiting['bill_id']}")
    assert (bill["charge"], bill["estimate"]) == (None, waiting)
    assert site.viewer.get(f"/v1/bills/{POINT}/2001-01-01").status_code == 404


def test_a_months_totals_are_its_bills_added_up_as_json_and_for_excel(site, latest):
    standing = [own for own in latest.values() if own["bill_month"] == "2022-11" and own["reason"] != "withdrawn"]
    lines, plans = Counter(), Counter()
    for charge in standing:
        plans[charge["plan"]] += charge["total"]
        for line in charge["lines"]:
            lines[line["code"]] += Decimal(line["amount"])
    totals = site.get("months/2022-11/totals")["totals"]
    assert {own["plan"]: own["total"] for own in totals["plans"]} == plans
    assert {own["code"]: Decimal(own["amount"]) for own in totals["lines"]} == {c: y for c, y in lines.items() if y}
    tax = sum(own["tax_included"] for own in standing)
    assert totals["tax"] == [{"percent": "10", "taxed": str(plans.total()), "tax": tax}]

    answer = site.viewer.get("/v1/months/2022-11/totals.csv")
    assert answer.content.startswith(b"\xef\xbb\xbf") and answer.headers["ryokin-behind"] == "0"
    rows = list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))))
    assert {row["bill_month"] for row in rows} == {"2022年11月分"}
    for kind in ("total", "line", "tax"):
        assert sum(Decimal(row["yen"]) for row in rows if row["kind"] == kind) == plans.total()


def test_holds_come_largest_first_and_an_approval_bears_the_tokens_name(site):
    hold, holds = site.new_hold("03" + "5" * 20), site.every("holds", limit=2)
    stakes = [abs(own["at_stake"] or 0) for own in holds]
    assert len(holds) > 3 and stakes == sorted(stakes, reverse=True)
    path = f"/v1/holds/{hold['bill_id']}/approve"
    assert site.operator.post(path, json={"kwh": hold["kwh"] + 1}).status_code == 409
    assert site.operator.post(path, json={"as_seen": hold["as_seen"] | {"customer_id": "other"}}).status_code == 409
    seen = {"kwh": hold["kwh"], "as_seen": hold["as_seen"]}
    assert site.operator.post(path, json=seen | {"note": "実測済み"}).status_code == 202
    assert site.operator.post(path, json={"note": "again"}).status_code == 409
    charge = until(lambda: site.get(f"bills/{hold['bill_id']}")["charge"])
    approval = charge["basis"]["approval"]
    assert (charge["total"], approval["by"], approval["note"]) == (hold["total"], "the operator", "実測済み")
    until(lambda: hold["bill_id"] not in [own["bill_id"] for own in site.every("holds")])


def test_a_redriven_letter_that_is_taken_in_leaves_the_list(site):
    point = {"supply_point": "03" + "7" * 20}
    site.rig.produce([contract(**point, customer_id="redriven", amperes=25), reading(**point)])

    def letters(**query):
        return [
            own for own in site.every("dead-letters", limit=2, **query) if point.items() <= own["dead_letter"].items()
        ]

    [letter] = until(letters)
    assert (letter["is_open"], letter["dead_letter"]["code"]) == (True, "size_not_offered")
    # A higher revision makes the refused one a stale repeat, which a worker takes.
    site.rig.produce([contract(**point, customer_id="redriven", revision=1)])
    until(lambda: site.get("bills", customer_id="redriven")["items"])
    answer = site.operator.post("/v1/dead-letters/redrive", json={"ids": [letter["dead_letter"]["id"]]})
    assert answer.json()["redriven"] == {"sent": {"size_not_offered": 1}, "too_large": 0}
    until(lambda: not letters())
    assert [own["is_open"] for own in letters(taken_in=True)] == [False]
    assert site.process.logged("change")[-1]["by"] == "the operator"


@pytest.mark.lengthy
def test_a_dismissed_letter_stops_counting_whether_the_api_or_the_command_dismissed_it(site):
    points = [f"03{'8' * 19}{number}" for number in "12"]
    site.rig.produce([contract(supply_point=point, plan="none") for point in points])

    def letters(**query):
        listed = site.every("dead-letters", code="unknown_plan", **query)
        return {point: own for own in listed if (point := own["dead_letter"]["supply_point"]) in points}

    def counted():
        [status] = site.rig.run_json("status")
        return status["dead_letters"].get("unknown_plan", 0), site.worker.metric(
            "ryokin_open_dead_letters", code="unknown_plan"
        )

    until(lambda: len(letters()) == 2)
    path, ids, (before, _) = "/v1/dead-letters/dismiss", [letters()[points[0]]["dead_letter"]["id"]], counted()
    refused = [site.operator.post(path, json=body) for body in ({"ids": ids, "note": " "}, {"note": "all"})]
    assert [(own.status_code, own.json()["message"].partition(":")[0]) for own in refused] == [
        (422, "note"),
        (422, "ids"),
    ]
    answers = [site.operator.post(path, json={"ids": ids, "note": "試験データ"}).json() for _ in range(2)]
    assert ([own["dismissed"] for own in answers], list(letters())) == ([{"unknown_plan": 1}, {}], points[1:])
    assert len(site.rig.run_json("dismiss", "--supply-point", points[1], "--by", "desk", "--note", "sent again")) == 1
    until(lambda: not letters())
    dismissals = [letters(dismissed=True)[point]["dismissal"] for point in points]
    assert [(own["by"], own["note"]) for own in dismissals] == [("the operator", "試験データ"), ("desk", "sent again")]
    assert counted() == (before - 2, before - 2)


def test_a_quote_is_the_workers_bill_and_leaves_nothing_behind(site):
    [billed] = site.every("bills", supply_point=POINT)
    dearer = {"type": "fuel_unit_price", "formula": "tokyo", "bill_month": "2018-12", "yen_per_kwh": 1.5, "revision": 1}
    bodies = QUOTE | {"prices": [dearer]}, QUOTE
    [with_price], [plain] = (site.viewer.post("/v1/quotes", json=body).json()["charges"] for body in bodies)
    assert plain["total"] == billed["total"] + 1000  # Which has a credit.
    assert with_price["total"] == plain["total"] + 600  # 400 kWh × 1.50
    assert site.level().get("bills", customer_id="quote")["items"] == []
    unpriced = QUOTE | {"usage": [{"start": "2019-01-10", "end": "2019-02-10", "kwh": 400}]}
    quote = site.viewer.post("/v1/quotes", json=unpriced).json()
    assert (quote["charges"], quote["estimates"][0]["waiting_for"][0]["kind"]) == ([], "fuel_prices")


def test_six_quotes_whose_periods_lie_a_century_apart_are_refused_and_others_are_answered(site):
    usage = [{"start": f"{year}-01-10", "end": f"{year}-02-10", "kwh": 400} for year in (2000, 2099)]
    century = {"contract": QUOTE["contract"] | {"start": "2000-01-10"}, "usage": usage}
    with ThreadPoolExecutor(7) as pool:
        *refused, ordinary = pool.map(lambda body: site.viewer.post("/v1/quotes", json=body), [century] * 6 + [QUOTE])
    assert {(own.status_code, own.json().get("message", "")[:27]) for own in refused} == {
        (422, "usage[1]: start: 2099-01-10")
    }
    assert len(ordinary.json()["charges"]) == 1


def test_what_does_not_fit_is_refused_by_name(site):
    for path, query, word in [
        ("bills", {"limit": LARGEST_PAGE + 1}, "limit"),
        ("bills", {"limit": 0}, "limit"),
        ("bills", {"cursor": "あ"}, "cursor"),
        ("holds", {"cursor": "e30"}, "cursor"),
        ("bills", {"bill_month": "2022-13"}, "bill_month"),
        ("bills", {"supply_point": "03"}, "supply_point"),
        ("bills", {"customer_id": "x" * 201}, "customer_id"),
        ("waiting", {"kind": "rain"}, "kind"),
        ("months/12/totals.csv", {}, "bill_month"),
    ]:
        answer = site.viewer.get(f"/v1/{path}", params=query)
        assert (answer.status_code, answer.json()["message"].partition(":")[0]) == (422, word)
    for body, words in [
        (QUOTE | {"contract": QUOTE["contract"] | {"amperes": 25}}, "contract: amperes"),
        (QUOTE | {"usage": [QUOTE["usage"][0] | {"kwh": -1}]}, "usage[0]: kwh"),
        (QUOTE | {"usage": QUOTE["usage"] * 401}, "400"),
        ([], "the body does not fit"),
    ]:
        answer = site.viewer.post("/v1/quotes", json=body)
        assert (answer.status_code, words in answer.json()["message"]) == (422, True), answer.text
    assert site.viewer.post("/v1/quotes", content=b" " * (MOST_BODY_BYTES + 1)).status_code == 413


def test_odd_text_stays_text_in_queries_and_pages(site):
    assert [own["customer_id"] for own in site.every("bills", customer_id=site.markup)] == [site.markup]
    for text in ("%", "' OR ''='", "\0"):
        assert site.every("bills", customer_id=text) == site.every("bills", plan=text) == []
    [letter] = site.every("dead-letters", code="not_utf8")
    assert base64.b64decode(letter["dead_letter"]["original_base64"]) == site.markup.encode() + b"\xff\0"
    console, _ = site.signed_in(site.tokens["operator"])
    bill = f"/bills/{POINT}/2018-11-10"
    pages = [console.get(path) for path in (bill, f"{bill}/statement", "/dead-letters")]
    for page in [*pages, console.get("/search", params={"q": site.markup})]:
        assert "&lt;b id=x&gt;" in page.text and "<b id=x>" not in page.text
        assert page.headers["content-security-policy"].startswith("default-src 'none'")


def test_every_answer_fits_the_openapi_document_and_says_how_fresh_it_is(site):
    document, checked = site.get("openapi.json"), 0
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            if operation["operationId"] in ("cut_off", "list_invoices", "get_invoice"):
                continue  # These need a month that is cut off, which the shared site must not have.
            if operation["operationId"] == "dismiss_dead_letters":
                continue  # Only an operator may ask, and its own test checks its answer.
            if content := operation["responses"].get("200", {}).get("content", {}).get("application/json"):
                url = path.format(supply_point=POINT, start="2018-11-10", bill_month="2022-12", month="2018-12")
                body = {"/v1/quotes": QUOTE, "/v1/simulations": {"fuel_percent": 5, "last_month": "2022-10"}}.get(path)
                answer = site.viewer.request(method, url, json=body).json()
                jsonschema.validate(answer, content["schema"] | {"components": document["components"]})
                assert answer["freshness"]["as_of"]
                checked += 1
    assert checked == 15

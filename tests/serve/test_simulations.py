"""Simulations through the API and the console.

The site's odd customer has a bill of 2018-12 at 30 A, and
other tests may add more bills like it.
"""

import csv
import html
import io
import re

import pytest

from tests.support.desk import shipped

FILE = "tokyo-houjinwari.toml"
DEARER = shipped().files[FILE].replace("800.28", "900.28")
BILLS_OF_2018 = {"plan": "tokyo/houjinwari/lighting-b", "last_month": "2018-12"}
pytestmark = pytest.mark.lengthy


def test_a_dearer_basic_charge_moves_the_revenue_and_the_customers_row_and_no_bill(site):
    [billed] = site.every("bills", customer_id=site.markup)
    body = BILLS_OF_2018 | {"catalog_files": {FILE: DEARER}}
    found = site.viewer.post("/v1/simulations", json=body).json()
    text = site.viewer.post("/v1/simulations/customers", json=body).content.decode("utf-8-sig")
    rows = {row["customer_id"].lstrip("'"): row for row in csv.DictReader(io.StringIO(text))}
    assert (rows[site.markup]["before"], rows[site.markup]["change"]) == (str(billed["total"]), "100")
    change = sum(int(row["change"]) for row in rows.values())
    assert found["total"]["change"] == change == sum(own["change"] for own in found["revenue"])
    assert sum(own["change"] for own in found["bands"] if own["pays"] == "more") == change
    assert site.level().every("bills", customer_id=site.markup) == [billed]


@pytest.mark.parametrize(
    ("body", "start"),
    [
        ({"fuel_percent": -101}, "fuel_percent: -101"),
        ({"jepx_percent": "NaN"}, "jepx_percent: NaN"),
        ({"first_month": "2022-13"}, "first_month"),
        ({"first_month": "2022-12", "last_month": "2022-11"}, "first_month: 2022-12 is after"),
        ({"plan": "osaka"}, "plan: 'osaka'"),
        ({"plans": {"tokyo/m/power": "none"}}, "plans: 'none'"),
        ({"catalog_files": {FILE: "["}}, "catalog_files"),
        ({"fuel": 20}, "the body does not fit"),
    ],
)
def test_a_simulation_that_cannot_be_run_is_refused_by_name(site, body, start):
    answer = site.viewer.post("/v1/simulations", json=body)
    assert (answer.status_code, answer.json()["message"][: len(start)]) == (422, start)


def test_the_page_keeps_its_files_and_choices_through_a_refusal(site):
    console, key = site.signed_in(site.tokens["viewer"])
    form = BILLS_OF_2018 | {"key": key}
    refused = console.post("/simulate", data=form | {"move_from": "tokyo/m/power"}, files={"files": (FILE, DEARER)})
    assert (refused.status_code, "a move needs two plans" in refused.text) == (422, True)
    assert 'value="tokyo/m/power" selected' in refused.text
    form["kept"] = html.unescape(re.search(r'name="kept" value="([^"]+)"', refused.text)[1])
    page = console.post("/simulate", data=form).text
    total = site.viewer.post("/v1/simulations", json=BILLS_OF_2018 | {"catalog_files": {FILE: DEARER}}).json()["total"]
    assert f"<strong>+¥{total['change']:,}</strong>" in page and "<b id=x>" not in page
    assert (
        "ryokin-simulation.csv"
        in console.post("/simulate", data=form | {"wants": "customers"}).headers["content-disposition"]
    )

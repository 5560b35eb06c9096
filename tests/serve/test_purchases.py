"""Solar purchases (余剰買取) in the API and the console, where they are never netted against sales.

The home's 400 kWh are its only sale. The same customer sells 413 kWh at 16 yen, which is 6,608 yen.
"""

import pytest

from tests.serve.served import Served
from tests.support.desk import POINT, contract, fuel_unit, reading
from tests.support.invoices import ISSUER_FILE, pages_of
from tests.support.rig import Rig

pytestmark = pytest.mark.lengthy
ROOF, OTHER = (f"03{number:020}" for number in (71, 72))
MONTH = "posting-months/2018-12"


@pytest.fixture(scope="module")
def house(kafka, tmp_path_factory):
    with Rig(kafka.bootstrap_servers, tmp_path_factory.mktemp("house"), 1) as rig:
        (issuer := rig.folder / "issuer.toml").write_text(ISSUER_FILE)
        worker, served = rig.worker(), Served(rig, issuer_file=issuer)
        worker.ready()
        rig.run("tariffs", "publish", "examples")
        solar = contract("example/tokyo/solar-purchase", supply_point=ROOF, amperes=None, prices={"purchase": "16"})
        neighbour = contract(supply_point=OTHER, customer_id="C-2"), reading(supply_point=OTHER)
        rig.produce([fuel_unit(), contract(), reading(), solar, reading("413", supply_point=ROOF), *neighbour])
        assert served.operator.post(f"/v1/{MONTH}/cutoff", json={"confirm": "2018-12"}).status_code == 200
        served.sale = served.level().get(f"bills/{POINT}/2018-11-10")["charge"]["total"]
        yield served


def test_a_customer_has_an_invoice_and_a_statement_of_purchases(house):
    invoice, bought = (house.get(f"{MONTH}/invoice", customer_id="C-1", purchase=x)["invoice"] for x in (False, True))
    assert (invoice["number"], invoice["total"]) == ("201812-C-1", house.sale)
    assert (bought["number"], bought["total"], bought["tax_included"]) == ("201812P-C-1", -6_608, 0)
    refused = house.viewer.get(f"/v1/{MONTH}/invoice", params={"customer_id": "C-2", "purchase": True})
    assert (refused.status_code, "purchase" in refused.json()["message"]) == (404, True)


def test_the_list_of_invoices_links_to_the_statement_of_purchases(house):
    console, _ = house.signed_in(house.tokens["viewer"])
    link = "/month-end/2018-12/invoice.pdf?customer_id=C-1&purchase=true"
    assert f'"{link}">201812P-C-1<' in console.get("/month-end/2018-12/invoices").text.replace("&amp;", "&")
    [page] = pages_of(console.get(link).content)
    assert "買取明細書" in page and "お支払金額 6,608 円" in page


@pytest.mark.parametrize(("language", "word"), [("en", "purchase"), ("ja", "買取")])
def test_each_page_shows_purchases_apart_from_sales(house, language, word):
    console, _ = house.signed_in(house.tokens["viewer"])

    def shown(path, **query):
        answer = console.get(path, params={"lang": language, **query})
        assert answer.status_code == 200 and word in answer.text.lower(), path
        return answer.text

    sales = 2 * house.sale
    for text in (
        shown("/totals", month="2018-12"),
        shown("/month-end", month="2018-12"),
        shown("/month-end/2018-12/invoices"),
        shown("/month-end/2018-12/cutoff"),
    ):
        assert "6,608" in text and f"{sales:,}" in text
    assert "6,608" in shown(f"/bills/{ROOF}/2018-11-10")
    [unbilled] = house.get("unbilled/2018-12")["report"]["purchases"].values()
    assert unbilled["total"] < 0 and f"{-unbilled['total']:,}<" in shown("/month-end/2018-12/unbilled")

"""The review queue shows a doubted price once, in the command, the API and the console."""

import asyncio
import json

import pytest

from contracts_schema import decode_output
from tests.lifecycle.sites import memory_site
from tests.serve.test_limits import in_process
from tests.support.cases import DOUBTS
from tests.support.desk import contract, fuel_unit, reading
from worker.serve.view.waiting import EstimateRecord, book_estimates

PRICE = "fuel_unit_price/tokyo/2018-12"
POINTS = [f"03{number:020}" for number in range(1, 5)]


def hold_four(site):
    """Have one fuel price hold four bills, the last of which is held for its usage too."""
    site.start()
    site.send([fuel_unit(yen="30"), *(contract(supply_point=point) for point in POINTS)])
    site.send(reading(kwh, supply_point=p) for p, kwh in zip(POINTS, ("100", "200", "300", "90000"), strict=True))
    site.settle()


@pytest.fixture
def held(tmp_path):
    with memory_site(tmp_path) as site:
        hold_four(site)
        yield site


@pytest.mark.parametrize("mended", [fuel_unit(yen="3.0"), fuel_unit(yen="30", confirmed=True)])
def test_the_command_shows_the_price_once_and_its_remedy_ends_the_holds(held, mended):
    rows = [json.loads(line) for line in held.run("holds", "--json").output.splitlines()]
    text = held.run("holds").output
    [row] = [line.split() for line in text.splitlines() if PRICE in line]
    assert (len(rows), row[2:4]) == (4, ["4", f"{sum(own['total'] for own in rows):+,}"])
    assert [point in text for point in POINTS] == [False, False, False, True]
    assert '"confirmed":true' in text
    assert all(point in held.run("holds", "--each-bill").output for point in POINTS)
    assert PRICE not in held.run("holds", "--check", "usage_above_capacity").output
    held.send([mended | {"revision": 1}])
    held.settle()
    assert (len(held.values("charges")), PRICE in held.run("holds").output) == (3, False)


def test_the_api_and_the_console_show_the_price_once_until_its_bills_are_released(tmp_path):
    with memory_site(tmp_path) as site:
        hold_four(site)
        estimates = site.estimates()

    def book(served, bodies):
        records = [EstimateRecord(name, 0, 1, body and decode_output(body.encode()), body) for name, body in bodies]
        with served.view.database.writing() as connection:
            book_estimates(connection, records)

    async def scenario():
        async with in_process(tmp_path) as served:

            async def items(path, **query):
                return (await served.client.get(f"/v1/{path}", params=query)).json()["items"]

            book(served, [(own["bill_id"], json.dumps(own)) for own in estimates])
            [price] = await items("doubted-prices")
            assert (price["price"], price["check"], price["bills"]) == (PRICE, "implausible_fuel_price", 4)
            assert price["at_stake"] == sum(own["total"] for own in estimates)
            assert len(await items("holds")) == len(await items("holds", price=PRICE)) == 4
            assert await items("doubted-prices", check="usage_above_capacity") == []
            page = (await served.client.get("/holds?lang=en")).text
            assert page.count(f">{PRICE}<") == 1 and "marked as confirmed" in page
            assert [point in page for point in POINTS] == [False, False, False, True]
            page = (await served.client.get("/holds", params={"price": PRICE})).text
            assert all(point in page for point in POINTS)
            book(served, [(own["bill_id"], None) for own in estimates[1:]])
            assert [(own["bills"], own["at_stake"]) for own in await items("doubted-prices")] == [
                (1, estimates[0]["total"])
            ]
            book(served, [(estimates[0]["bill_id"], None)])
            assert await items("doubted-prices") == []

    asyncio.run(scenario())


def test_each_doubted_day_of_one_bill_is_a_price_of_its_own(tmp_path):
    with memory_site(tmp_path) as site:
        site.start()
        site.run("tariffs", "publish", "examples")
        site.send(next(case for case in DOUBTS if case["name"] == "a price feed sends zeros")["events"])
        site.settle()
        text = site.run("holds", "--limit", 100).output
    assert text.count("spot_prices/tokyo/") > 1 and "Held: 1 bill" in text

"""What the console and the API say, on a view with no Kafka behind it."""

import asyncio
import re
from decimal import Decimal

import pytest
from msgspec.structs import replace

from contracts_schema import Line
from contracts_schema.wording.names import NAMES
from tests.serve.test_limits import in_process
from tests.serve.test_view import BILL, rated
from tests.support.cases import ROOT
from tests.support.desk import reading
from worker.serve.api import routes


@pytest.mark.parametrize(
    ("fields", "is_taxed"),
    [
        ({"code": "cancellation_fee", "role": "cancellation_fee"}, True),
        ({"code": "cancellation_fee", "role": "cancellation_fee", "tax": "none"}, False),
        ({"code": "cancellation_fee"}, False),  # Release 1.1 published a fee like this.
        ({"code": "deposit", "role": "other", "tax": "none"}, False),
    ],
)
def test_the_totals_and_the_statement_go_by_a_lines_tax_treatment_and_not_its_code(tmp_path, fields, is_taxed):
    _, [charge] = rated(reading())
    fee = Line(label="手数料", amount=Decimal(2200), article="第1条", **fields)

    async def scenario():
        async with in_process(tmp_path) as site:
            site.view.take("charges", 0, [replace(charge, lines=(*charge.lines, fee), total=charge.total + 2200)])
            statement = (await site.client.get(f"/bills/{BILL}/statement?lang=en")).text
            return site.view.months()["2018-12"].untaxed, "(not taxable)" in statement

    assert asyncio.run(scenario()) == ((0, False) if is_taxed else (2200, True))


def test_every_dead_letter_code_in_the_manual_has_a_label():
    table = (ROOT / "docs/events.md").read_text().partition("| `closed_period` |")
    rows = (table[0].rpartition("---|\n")[2] + table[1] + table[2].partition("\n\n")[0]).splitlines()
    codes = {code for row in rows for code in re.findall(r"`(\w+)`", row.split("|")[1])}
    assert {"not_json", "too_many_adjustments", "fault"} <= codes
    assert codes - NAMES["letter"].keys() == set()


def test_the_openapi_document_keeps_the_schema_names_of_release_1_1():
    document = routes._document()
    schemas = document["components"]["schemas"]
    assert {"Bill", "Quote", "Letter", "MonthTotals", "Hold", "Redriven"} <= schemas.keys()
    assert set(re.findall(r"#/components/schemas/(\w+)", str(document))) <= schemas.keys()

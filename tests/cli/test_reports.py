import csv
from html.parser import HTMLParser

import pytest

from contracts_schema import encode
from tests.support.desk import Desk, contract, edited, fuel_unit, reading
from worker.cli.render.reports.excel import write_csv
from worker.cli.render.reports.page import write_html
from worker.operations.corrections.changes import Changes

IDS = ["=1+1", "00123", "＋81", "<script>alert(1)</script>", 'C-1,"x"', "山田商店", "Jan-5", "TRUE", "\t@x"]


@pytest.fixture(scope="module")
def changes():
    desk = Desk(fuel_unit())
    for number, name in enumerate(IDS):
        point = {"supply_point": f"03{number:020}"}
        desk.send(contract("tokyo/tt/lighting-b", customer_id=name, **point), reading(100 - number, **point))
    first, found = list(desk.charges), Changes()
    desk.use(edited("tokyo-tt.toml", "19.32", "20.32"))
    for charge in desk.replay():
        found.add(encode(charge))
    for charge in first:
        found.offer_previous(charge)
    return found


def test_the_csv_keeps_ids_as_text_for_japanese_excel(changes, tmp_path):
    write_csv(changes, path := tmp_path / "report.csv")
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    assert [row["customer_id"] for row in rows] == [
        name if name in ('C-1,"x"', "山田商店") else f"'{name}" for name in IDS
    ]
    assert [rows[0][key] for key in ("supply_point", "bill_month", "delta")] == [
        "03-0000-0000-0000-0000-0000",
        "2018年12月分",
        "100",
    ]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_the_page_stands_alone_with_a_chart_and_keeps_ids_as_text(changes, tmp_path):
    write_html(changes, path := tmp_path / "report.html", preview=True, about="")
    page = Page(path.read_text())
    assert (page.links, "script" in page.tags, "rect" in page.tags) == ([], False, True)
    assert {*IDS[:-1], "9 bills would change, by +864 yen in all.", "100 kWh × 19.32", "100 kWh × 20.32"} <= set(
        page.texts
    )

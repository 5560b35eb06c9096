"""An accounts department closes three months, on real Kafka with real workers and a real server."""

import json
import re
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path

import pytest

from tests.serve.served import Served
from tests.serve.test_upkeep import delete
from tests.support.desk import adjustment, contract, dearer, fuel_unit, reading
from tests.support.invoices import ISSUER_FILE
from worker.catalog import export_catalog

OCTOBER, NOVEMBER, DECEMBER, JANUARY = MONTHS = ("2018-10", "2018-11", "2018-12", "2019-01")
SHOPS, LATE, FLAT = (1, 2, 3, 4, 5), 6, 7
"""The shops are one company's. The late site's readings come late, and the flat changes hands on 10 October."""


def point(site):
    return f"03{site:020}"


def kwh_of(site):
    return 300 + 17 * site


def read(site, month, kwh=None, **fields):
    start = {OCTOBER: "2018-09", NOVEMBER: OCTOBER, DECEMBER: NOVEMBER}[month]
    return reading(str(kwh or kwh_of(site)), f"{start}-10", f"{month}-10", supply_point=point(site), **fields)


def bill(kwh, basic="800.28"):
    """法人割プラン 従量電灯B at 30 A and over 300 kWh (第3条(4)), with no fuel adjustment and a surcharge of 2.90."""
    energy = 120 * Decimal("18.54") + 180 * Decimal("24.70") + (kwh - 300) * Decimal("28.52")
    return int(Decimal(basic) + energy) + int(kwh * Decimal("2.90"))


def tax_in(yen):
    return int(Decimal(yen) * 8 / 108)


def lines_of(content):
    return [json.loads(line) for line in content.splitlines()]


class Accounts:
    """Keeps each month's files as the commands first wrote them, and the figures that the month must come to."""

    def __init__(self, rig):
        self.rig, self.issuer = rig, rig.folder / "issuer.toml"
        self.issuer.write_text(ISSUER_FILE)
        self.served = Served(rig, issuer_file=self.issuer)
        self.totals, self.posted, self.files = {}, {month: [] for month in MONTHS}, {}

    def expect(self, month, customer, key, total):
        """Note that the bill with this key comes to a new total, by a charge that is posted in this month."""
        was, self.totals[key] = self.totals.get(key, 0), total
        self.posted[month].append((customer, total - was, tax_in(total) - tax_in(was)))

    def written(self, month):
        folder = Path(tempfile.mkdtemp(prefix=f"books-{month}-", dir=self.rig.folder))
        commands = [
            ("export", "--posting-month", month, "--out", folder / "charges.jsonl"),
            ("export", "--posting-month", month, "--journal", "--out", folder / "journal.jsonl"),
            ("invoices", month, "--issuer", self.issuer, "--out", folder),
        ]
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda command: self.rig.run(*command), commands))
        return {path.name: path.read_bytes() for path in folder.iterdir()}

    def book(self, month):
        """Write the month's files, hold them against the expected figures, and return the tax rounding."""
        files = self.files[month] = self.written(month)
        rows, journal = lines_of(files["charges.jsonl"]), lines_of(files["journal.jsonl"])
        assert sorted((row["customer_id"], row["delta"], row["tax_delta"]) for row in rows) == sorted(
            self.posted[month]
        )
        assert {row["status"] for row in rows + journal} == {"final"}

        owed = Counter()
        for customer, yen, _ in self.posted[month]:
            owed[customer] += yen
        invoices = lines_of(files[f"invoices-{month}.jsonl"])
        assert {own["customer_id"]: own["total"] for own in invoices} == dict(owed)
        assert {f"{own['number']}.pdf" for own in invoices} == {name for name in files if name.endswith(".pdf")}

        credited = Counter()
        for line in journal:
            credited[line["kind"]] += line["credit"] - line["debit"]
        _, yen, tax = self.figures(month)
        rounding = sum(own["tax_included"] for own in invoices) - tax
        expected = {"receivable": -yen, "sales": yen - tax, "tax": tax}
        assert credited == Counter(expected, tax_rounding=rounding, tax_rounding_offset=-rounding)
        return {own["customer_id"]: own["tax_included"] for own in invoices}, rounding

    def figures(self, month):
        posted = self.posted[month]
        return len(posted), sum(yen for _, yen, _ in posted), sum(tax for *_, tax in posted)

    def check(self):
        """Every month that has been booked is still the same in the audit, the API and the console."""
        self.rig.settle()
        served, audit = self.served.level(), self.rig.run_json("audit", "--completeness")
        audited = {line["posting_month"]: line for line in audit if line["type"] == "posting_month"}
        console, _ = served.signed_in(served.tokens["viewer"])

        def tiles(path):
            return [int(re.sub("[¥,]", "", x)) for x in re.findall("<strong>(.*?)</strong>", console.get(path).text)]

        for month, files in self.files.items():
            charges, yen, tax = figures = self.figures(month)
            in_view = served.get(f"posting-months/{month}")["month"]
            assert (in_view["state"], audited[month]["is_cut_off"], audited[month]["has_moved"]) == (
                "final",
                True,
                False,
            )
            for totals in (audited[month], in_view["totals"]):
                assert (totals["charges"], totals["delta"], totals["tax"]) == figures
            assert tiles(f"/month-end?month={month}") == [yen, tax, 0, charges]
            invoices = lines_of(files[f"invoices-{month}.jsonl"])
            invoiced = sum(own["tax_included"] for own in invoices)
            assert tiles(f"/month-end/{month}/invoices") == [yen, invoiced, invoiced - tax, len(invoices)]
            for name, path in {
                "charges.jsonl": "export?format=jsonl",
                "journal.jsonl": "export?format=jsonl&kind=journal",
                f"invoices-{month}.jsonl": "invoices.jsonl",
                f"{invoices[0]['number']}.pdf": f"invoice.pdf?customer_id={invoices[0]['customer_id']}",
            }.items():
                assert served.viewer.get(f"/v1/posting-months/{month}/{path}").content == files[name], (month, name)
            assert console.get(f"/month-end/{month}/export?format=jsonl").content == files["charges.jsonl"]


@pytest.mark.slow
def test_three_month_ends_agree_to_the_yen_and_never_change(rig):
    def send(month, bill_month, sites, basic="800.28"):
        rig.produce(readings := [read(site, bill_month) for site in sites])
        for site in sites:
            books.expect(month, customer(site, bill_month), (site, bill_month), bill(kwh_of(site), basic))
        return readings

    def customer(site, month):
        return "SHOPS" if site in SHOPS else "LATE" if site == LATE else "LEAVER" if month == OCTOBER else "TENANT"

    def supply(site, month, **fields):
        return contract(supply_point=point(site), customer_id=customer(site, month), **{"start": "2018-09-10"} | fields)

    rig.settings["partitions"] = rig.partitions = 2
    workers = [rig.worker(), rig.worker()]
    books = Accounts(rig)
    for worker in workers:
        worker.ready()
    served = books.served
    rig.produce([fuel_unit(month) for month in MONTHS] + [supply(site, OCTOBER) for site in (*SHOPS, LATE)])
    rig.produce([supply(FLAT, OCTOBER, end="2018-10-10"), supply(FLAT, NOVEMBER, start="2018-10-10")])

    # October is cut off by the command, with one reading still to come.
    send(OCTOBER, OCTOBER, (*SHOPS, FLAT))
    rig.settle()
    [outstanding] = served.get(f"posting-months/{OCTOBER}/cutoff")["outstanding"]
    assert (outstanding["supplied"], outstanding["billed"], outstanding["missing"]) == (7, 6, 1)
    assert served.viewer.get(f"/v1/posting-months/{OCTOBER}/invoices").status_code == 409
    rig.run("cutoff", OCTOBER, "--yes")
    taxes, rounding = books.book(OCTOBER)
    shops = [bill(kwh_of(site)) for site in SHOPS]
    assert taxes["SHOPS"] == tax_in(sum(shops))
    assert rounding == tax_in(sum(shops)) - sum(map(tax_in, shops)) > 0
    books.check()

    # November has the late reading, and a replay that adds 100 yen to every bill. It is cut off through the API.
    send(NOVEMBER, OCTOBER, [LATE])
    send(NOVEMBER, NOVEMBER, (*SHOPS, FLAT))
    rig.settle()
    export_catalog(dearer(), rig.folder / "dearer")
    rig.run("tariffs", "publish", rig.folder / "dearer")
    rig.run("replay", "--yes")
    for (site, month), total in list(books.totals.items()):
        books.expect(NOVEMBER, customer(site, month), (site, month), total + 100)
    rig.run("backup", rig.folder / "backup")
    answers = [served.operator.post(f"/v1/posting-months/{NOVEMBER}/cutoff", json={"confirm": NOVEMBER}) for _ in "12"]
    assert [list(answer.json()["totals"]) for answer in answers] == [[NOVEMBER], []]
    books.book(NOVEMBER)
    books.check()

    # December has a refund to the customer who moved out. Then all is lost but the charges and the backup.
    refund = adjustment(-3_000, supply_point=point(FLAT), date="2018-10-01", customer_id="LEAVER", label="返金")
    rig.produce([refund])
    books.expect(DECEMBER, "LEAVER", (FLAT, OCTOBER), books.totals[FLAT, OCTOBER] - 3_000)
    since_backup = [refund, *send(DECEMBER, NOVEMBER, [LATE], "900.28")]
    rig.settle()
    assert [worker.stop() for worker in workers] == [0, 0]
    delete(rig, "contracts", "readings", "estimates", "state", "prices", "tariffs", "commands", "reports")
    rig.run("restore", rig.folder / "backup")
    rig.worker().ready()
    rig.produce(since_backup)
    send(DECEMBER, DECEMBER, (*SHOPS, LATE, FLAT), "900.28")
    books.check()
    console, key = served.signed_in(served.tokens["operator"])
    assert f'name="confirm" value="{DECEMBER}"' in console.get(f"/month-end/{DECEMBER}/cutoff").text
    assert console.post(f"/month-end/{DECEMBER}/cutoff", data={"key": key, "confirm": DECEMBER}).status_code == 303
    assert books.book(DECEMBER)[0]["LEAVER"] == tax_in(-3_000)
    assert served.get("completeness", last=DECEMBER)["report"]["is_complete"]
    assert re.findall(r"the operator</td><td>Cut off</td>\s*<td.*?month=([\d-]+)", console.get("/").text) == [
        DECEMBER,
        NOVEMBER,
    ]
    listed = served.every(f"posting-months/{DECEMBER}/invoices", limit=3)
    assert sorted(own["customer_id"] for own in listed) == ["LATE", "LEAVER", "SHOPS", "TENANT"]
    assert served.viewer.get(f"/v1/posting-months/{OCTOBER}/invoice?customer_id=TENANT").status_code == 404

    # A correction of October lands in January, and a view that is built from nothing has the same three months.
    rig.produce([read(1, OCTOBER, 390, revision=1)])
    books.expect(JANUARY, "SHOPS", (1, OCTOBER), bill(390, "900.28"))
    assert served.process.stop() == 0
    errors = [line["event"] for line in served.process.logged() if line["level"] == "error"]
    assert [event for event in errors if "not found in cluster metadata" not in event] == []  # Topics were deleted.
    books.served = Served(rig, issuer_file=books.issuer, database_url=f"sqlite:///{rig.folder / 'rebuilt.db'}")
    books.check()
    january = books.served.get(f"posting-months/{JANUARY}")["month"]
    assert (january["state"], january["totals"]["delta"]) == ("open", books.figures(JANUARY)[1])
    with ThreadPoolExecutor() as pool:
        assert list(pool.map(books.written, books.files)) == list(books.files.values())

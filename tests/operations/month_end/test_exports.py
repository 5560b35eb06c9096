"""`ryokin export`, on charges whose figures are worked out by hand."""

import datetime as dt
import errno
import hashlib
import json
import random
import zipfile
from decimal import Decimal
from itertools import groupby

import openpyxl
import pytest
from aiokafka import TopicPartition
from openpyxl.utils.escape import unescape

from tests.lifecycle.memory_kafka import MemoryAdmin
from tests.lifecycle.sites import memory_site
from tests.operations.month_end.books import cells, charge, export, line, publish, released_charge, released_line
from tests.support.desk import POINT, adjustment, contract, fuel_unit, reading
from tests.support.manual import blocks
from worker.operations.month_end.exports import export as exporting
from worker.operations.month_end.exports import text_files, workbook

POINTS = [f"03{number:020}" for number in range(1, 12)]
FIRST = charge([line("basic", 1100), line("energy", 2200), line("discount", -110)], (10, 3190, 290))
CORRECTED = charge(
    [line("basic", 1100), line("energy", 3300), line("adjustment", 500, "none")],
    (10, 4400, 400, 1210, 110),
    untaxed=(500, 500),
    revision=2,
    posting_month="2020-02",
)
TOO_CLEVER = ["=1+1", "00123", "1-2", "+81", "@SUM(A1)", "TRUE", "#N/A", "<r>a</r>", "a\x01b\r\n_x0041_", '"q", r']
BOOKED = "entry kind account tax_class debit credit"


@pytest.fixture
def site(tmp_path):
    with memory_site(tmp_path) as site:
        site.start()
        yield site


def three_bills(site):
    lines = [line("energy", 7988), line("surcharge", 885)]
    publish(site, *(charge(lines, (10, 8873, 806), point=point) for point in POINTS[:3]))


def test_a_correction_is_in_the_month_in_which_it_was_posted_and_its_bill_month_has_both(site):
    publish(site, FIRST, CORRECTED)
    figures = "revision total delta taxable_delta tax_delta untaxed_delta kwh_delta"
    first, second = (1, 3190, 3190, 3190, 290, 0, 300), (2, 4900, 1710, 1210, 110, 500, 0)
    assert cells(export(site)[1], figures) == [first]
    assert cells(export(site, month="2020-02")[1], figures) == [second]
    summary, rows = export(site, by="--bill-month")
    assert cells(rows, figures) == [first, second]
    taxes = [{"percent": "10", "taxable": 4400, "tax": 400}]
    sums = {"charges": 2, "delta": 4900, "tax": 400, "untaxed": 500, "purchases": 0}
    assert summary["totals"] == sums | {"taxes": taxes}
    assert json.loads((site.folder / "out.jsonl.totals.json").read_text()) == summary
    assert summary["sha256"] == hashlib.sha256((site.folder / "out.jsonl").read_bytes()).hexdigest()
    assert export(site, month="2020-01")[1] == []


def test_a_bill_that_moved_to_another_bill_month_takes_its_revisions_along(site):
    publish(site, FIRST, charge([line("basic", 3300)], (10, 3300, 300, 110, 10), revision=2, bill_month="2020-01"))
    assert export(site, by="--bill-month")[1] == []
    assert cells(export(site, by="--bill-month", month="2020-01")[1], "delta") == [(3190,), (110,)]


def test_a_revision_gives_each_line_its_change_even_from_another_partition(site):
    publish(site, CORRECTED)
    publish(site, FIRST, partition=1)
    assert cells(export(site, "--lines", month="2020-02")[1], "code tax_percent amount delta") == [
        ("basic", "10", "1100", "0"),
        ("energy", "10", "3300", "1100"),
        ("adjustment", None, "500", "500"),
        ("discount", "10", "0", "110"),
    ]


def test_a_doubled_charge_counts_once_and_in_its_earlier_month(site):
    again = charge(FIRST.lines, (10, 3190, 290), posting_month="2020-01")
    publish(site, again, FIRST, FIRST)
    for junk in (b"hello", None, b'{"type":"estimate"}'):
        site.kafka.append(TopicPartition("ryokin.charges", 1), None, junk)
    (december, rows), (january, none) = export(site), export(site, month="2020-01")
    assert (cells(rows, "delta"), none) == ([(3190,)], [])
    assert (december["doubled"], january["doubled"], december["foreign"]) == (1, 1, 3)


def test_a_lost_revision_and_its_repair_leave_remainders_that_cancel(site):
    """Revision 1, of 1,100 yen, is lost. The repair found no lines, so it names no rate either."""
    second = released_charge([released_line("energy", 3300)], 300, revision=2, delta=2200)
    repair = released_charge([released_line("total", 3300)], 300, revision=3, delta=1100, percent=0, repairs=(1,))
    publish(site, second, repair)
    rows = export(site)[1]
    assert cells(rows, "tax_percent delta tax_delta repairs") == [("10", 2200, 200, None), ("10", 1100, 100, "1")]
    assert cells(export(site, "--lines")[1], "code delta") == [
        *[("energy", "3300"), ("unitemised", "-1100")],
        *[("total", "3300"), ("energy", "-3300"), ("unitemised", "1100")],
    ]


def test_charges_of_earlier_releases_get_their_tax_figures_from_their_lines(site):
    """The first bill's fee is untaxed, and then the bill moves from 8% to 10%. The second's tax covers its fee."""
    fee = released_line("cancellation_fee", 2200)
    publish(
        site,
        released_charge([released_line("energy", 1080), fee], 80, percent=8),
        released_charge([released_line("energy", 1100), fee], 100, revision=2, delta=20),
        released_charge([], 0, revision=3, delta=-3300),
        released_charge([released_line("energy", 1100), fee], 300, point=POINTS[1]),
    )
    summary, rows = export(site)
    figures = "tax_percent taxable_delta tax_delta untaxed_delta former_tax_percent former_taxable_delta issued_at"
    assert cells(rows, figures) == [
        ("8", 1080, 80, 2200, None, None, None),
        ("10", 20, 20, 0, "8", -1080, None),
        ("10", -1100, -100, -2200, None, None, None),
        ("10", 3300, 300, 0, None, None, None),
    ]
    assert cells(summary["totals"]["taxes"], "percent taxable tax") == [("8", 0, 0), ("10", 3300, 300)]
    assert cells(export(site, "--journal")[1], BOOKED) == [
        (1, "receivable", "売掛金", "対象外", 3300, 0),
        (1, "sales", "売上高", "課税売上10%", 0, 1000),
        (1, "sales", "雑収入", "課税売上10%", 0, 2000),
        (1, "tax", "仮受消費税", "対象外", 0, 300),
    ]


def test_the_journal_has_the_invoices_rounding_as_an_entry_of_its_own(site):
    """26,619 × 10/110 is 2,419, and 3 × 806 is 2,418. The surcharge before tax is 2,655 × 100/110 = 2,413.6."""
    three_bills(site)
    summary, rows = export(site, "--journal")
    assert cells(rows, BOOKED) == [
        (1, "receivable", "売掛金", "対象外", 26619, 0),
        (1, "sales", "売上高", "課税売上10%", 0, 21787),
        (1, "sales", "再エネ賦課金", "課税売上10%", 0, 2414),
        (1, "tax", "仮受消費税", "対象外", 0, 2418),
        (2, "tax_rounding_offset", "売上高", "課税売上10%", 1, 0),
        (2, "tax_rounding", "仮受消費税", "対象外", 0, 1),
    ]
    assert summary["journal"] == {"debit": 26620, "credit": 26620, "invoiced_tax": 2419, "tax_rounding": 1}
    assert rows[0]["date"] == "2019-12-31"
    issuer = site.folder / "issuer.toml"
    issuer.write_text('name = "a"\nregistration_number = "T7123456789012"\ntax_per = "statement"')
    assert export(site, "--journal", "--issuer", issuer)[1] == rows[:4]


def test_each_customer_has_an_invoice_that_rounds_by_itself(site):
    """C-1 has two bills, for 17,746 × 10/110 = 1,613. C-10 has the one between them, for 806."""
    for point, customer in zip(POINTS, ["C-1", "C-10", "C-1"], strict=False):
        publish(site, charge([line("energy", 8873)], (10, 8873, 806), point=point, customer_id=customer))
    publish(site, charge([line("energy", 10)], (10, 10, 0), point=POINTS[3], customer_id="C-2"))
    assert export(site, "--journal")[0]["journal"]["invoiced_tax"] == 1613 + 806


def test_a_refund_turns_the_sides_and_a_price_before_tax_is_booked_whole(site):
    lines = [line("basic", 1100), line("surcharge", 1000, "excluded"), line("tax", 100)]
    first = charge([*lines, line("cancellation_fee", 3000, "none")], (10, 2200, 200), untaxed=(3000, 3000))
    publish(site, first, charge([], (10, 0, 0, -2200, -200), untaxed=(0, -3000), revision=2, posting_month="2020-01"))
    assert cells(export(site, "--journal", month="2020-01")[1], BOOKED) == [
        (1, "receivable", "売掛金", "対象外", 0, 5200),
        (1, "sales", "売上高", "課税売上10%", 1000, 0),
        (1, "sales", "再エネ賦課金", "課税売上10%", 1000, 0),
        (1, "tax", "仮受消費税", "対象外", 200, 0),
        (1, "sales", "雑収入", "不課税", 3000, 0),
    ]


def test_the_manuals_mapping_file_names_the_accounts(site):
    three_bills(site)
    (accounts := site.folder / "accounts.toml").write_text(blocks("docs/exports.md", "toml")[0])
    assert cells(export(site, "--journal", "--accounts", accounts)[1], "account_code account tax_class") == [
        ("1130", "売掛金", "対象外"),
        ("4110", "電灯料", "課売 10%"),
        ("4190", "再エネ特措法賦課金", "課売 10%"),
        ("2150", "仮受消費税等", "対象外"),
        (None, "雑損失", "課売 10%"),
        ("2150", "仮受消費税等", "対象外"),
    ]


def test_wrong_usage_is_named_before_anything_is_written(site):
    (accounts := site.folder / "a.toml").write_text('sale = "x"\ntax = 5\n[roles]\ntax = "x"\n[tax_classes]\nten = "x"')
    month, out = ("--posting-month", "2019-12"), ("--out", site.folder / "out.csv")
    for flags, words in [
        ((*month, *out, "--journal", "--accounts", accounts), ["'sale' is not", "tax: 5", "roles: 'tax'", "'ten'"]),
        ((*month, *out, "--accounts", accounts), ["add --journal"]),
        (("--bill-month", "2019-12", *out, "--journal"), ["give --posting-month"]),
        ((*month, "--out", site.folder / "out.xls"), [".csv, .xlsx or .jsonl"]),
        ((*month, "--out", site.folder / "none" / "out.csv"), ["there is no folder"]),
    ]:
        outcome = site.run("export", *flags)
        assert outcome.status == 2 and all(word in outcome.errors for word in words), outcome
    assert not list(site.folder.glob("out*"))


def test_text_stays_text_in_a_workbook_and_in_csv(site):
    for point, customer in zip(POINTS, TOO_CLEVER, strict=False):
        publish(site, charge([line("basic", 1100)], (10, 1100, 100), point=point, customer_id=customer))
    book = openpyxl.load_workbook(export(site, "--japanese", name="out.xlsx")[1])
    columns = {column[0].value: column[1:] for column in book["料金"].columns}
    assert [(unescape(cell.value), cell.data_type) for cell in columns["お客さま番号"]] == [
        (x, "s") for x in TOO_CLEVER
    ]
    first = [columns[name][0].value for name in ("供給地点特定番号", "計上月", "計上額", "発行日時")]
    assert first == [POINT, "2019-12", 1100, dt.datetime(2019, 12, 11, 3, 30)]
    assert dict(book["合計"].values)["計上額"] == 11_000
    rows = export(site, name="out.csv")[1]
    assert [row["customer_id"] for row in rows] == [x if x[0] == "a" else f"'{x}" for x in TOO_CLEVER]
    assert cells(rows, "supply_point posting_month")[0] == ("03-0000-0000-0000-0000-0001", "2019年12月分")
    assert (site.folder / "out.csv").read_bytes().startswith(b'\xef\xbb\xbf"charge_id"')


def test_files_for_excel_have_the_retailers_name_for_a_bill_month_but_the_same_posting_month(site, monkeypatch):
    monkeypatch.setenv("RYOKIN_BILL_MONTH", "use")
    publish(site, FIRST)
    assert cells(export(site, name="out.csv")[1], "posting_month bill_month") == [("2019年12月分", "2019年11月分")]
    row = dict(zip(*openpyxl.load_workbook(export(site, name="out.xlsx")[1])["charges"].values, strict=True))
    assert cells([row, *export(site)[1]], "posting_month bill_month") == [("2019-12", "2019-11"), ("2019-12",) * 2]


def test_a_full_sheet_goes_on_to_the_next(site, monkeypatch):
    monkeypatch.setattr(workbook, "EXCEL_ROWS", 5)
    three_bills(site)
    book = openpyxl.load_workbook(export(site, "--lines", name="out.xlsx")[1])
    assert book.sheetnames == ["lines", "lines 2", "totals"]
    deltas = [[row[-2] for row in sheet.values] for sheet in book.worksheets[:2]]
    assert deltas == [["delta", 7988, 885, 7988, 885], ["delta", 7988, 885]]


def test_a_sheet_of_too_many_bytes_goes_on_to_the_next(site, monkeypatch):
    monkeypatch.setattr(workbook, "_SHEET_BYTES", 100)
    monkeypatch.setattr(exporting, "_BATCH", 2)
    three_bills(site)
    book = openpyxl.load_workbook(export(site, name="out.xlsx")[1])
    assert [sheet.max_row for sheet in book.worksheets[:-1]] == [3, 2]


def test_a_workbook_has_the_cells_of_json_lines_in_their_formats_and_is_the_same_at_any_time(site):
    publish(site, FIRST, charge([line("basic", 1100)], (10, 1100, 100), point=POINTS[5], customer_id=" <&\x01_x0041_"))
    path, rows = export(site, name="out.xlsx")[1], export(site)[1]
    header, *found = openpyxl.load_workbook(path)["charges"].rows
    for row, own in zip(rows, found, strict=True):
        row |= {name: dt.datetime.fromisoformat(row[name]) for name in ("start", "end")}
        row |= {"issued_at": dt.datetime(2019, 12, 11, 3, 30), "tax_percent": 10}
        values = [unescape(cell.value) if cell.data_type == "s" else cell.value for cell in own]
        assert dict(zip([cell.value for cell in header], values, strict=True)) == row
    formats = {name.value: cell.number_format for name, cell in zip(header, found[0], strict=True)}
    assert cells([formats], "supply_point start delta tax_percent") == [("@", "yyyy-mm-dd", "#,##0", "General")]
    with zipfile.ZipFile(path) as parts:
        assert {part.date_time[0] for part in parts.infolist()} == {1980}
    assert path.read_bytes() == export(site, name="again.xlsx")[1].read_bytes()


def test_a_failed_export_leaves_the_earlier_files_as_they_were(site, monkeypatch):
    def full(text):
        raise OSError(errno.ENOSPC, "No space left on device")

    def files():
        return {path.name: path.read_bytes() for path in site.folder.iterdir() if path.is_file()}

    publish(site, FIRST)
    export(site, name="out.csv")
    before = files()
    monkeypatch.setitem(text_files._FOR_EXCEL, "text", full)
    outcome = site.run("export", "--posting-month", "2019-12", "--lines", "--out", site.folder / "out.csv")
    assert (outcome.status, files()) == (1, before) and "No space left" in outcome.errors


def test_expired_charges_make_an_open_month_incomplete(site, monkeypatch):
    async def offsets(admin, partitions, edge="committed"):
        found = await whole(admin, partitions, edge)
        return found | {TopicPartition("ryokin.charges", 0): 1} if edge == "first" and len(found) > 1 else found

    whole = MemoryAdmin.offsets
    publish(site, FIRST, CORRECTED)
    monkeypatch.setattr(MemoryAdmin, "offsets", offsets)
    summary, rows = export(site, "--lines", month="2020-02", status=1)
    assert summary["expired_partitions"] == [0]
    assert cells(rows, "status code delta")[-1] == ("incomplete", "unitemised", "-3190")


def test_a_month_is_provisional_until_its_cutoff_and_moved_if_it_then_loses_a_charge(site):
    site.send([fuel_unit(), contract(), reading("100"), contract(supply_point=POINTS[1])])
    site.send([reading("200", supply_point=POINTS[1])])
    site.settle()
    assert cells(export(site, month="2018-12")[1], "status") == [("provisional",)] * 2
    assert site.run("cutoff", "2018-12", "--yes").status == 0
    final = export(site, month="2018-12", name="out.xlsx")[0]
    site.send([reading("150", revision=2)])
    site.settle()
    assert final["status"] == "final" and export(site, month="2018-12", name="out.xlsx")[0] == final
    assert cells(export(site, month="2019-01")[1], "status kwh_delta") == [("provisional", 50)]
    log = next(log for log in site.kafka.topics["ryokin.charges"].logs if log.records)
    del log.records[0]
    summary, rows = export(site, month="2018-12", status=1)
    assert (cells(rows, "status"), summary["delta_at_cutoff"]) == ([("moved",)], final["totals"]["delta"])


def test_lines_and_journal_add_up_to_the_deltas_of_a_workers_own_charges(site):
    rng = random.Random(23)
    site.send([fuel_unit(yen="-1.23")])
    for revision in range(1, 5):
        for point in POINTS[:6]:
            own = {"supply_point": point, "revision": revision}
            site.send([contract(customer_id=rng.choice("AAB"), amperes=rng.choice([30, 40]), **own)])
            site.send([reading(str(rng.randrange(20, 500)), **own)])
            site.send([adjustment(rng.randrange(-900, 900), taxable=rng.random() < 0.5, **own)])
        site.settle()
    charges = {own["charge_id"]: own for own in map(json.loads, site.values("charges"))}
    assert {own["reason"] for own in charges.values()} >= {"first", "withdrawn"}
    rows = export(site, "--lines", month="2018-12")[1]
    sums = {key: sum(Decimal(x["delta"]) for x in own) for key, own in groupby(rows, lambda row: row["charge_id"])}
    assert sums == {key: own["delta"] for key, own in charges.items()}
    assert "unitemised" not in {row["role"] for row in rows}
    latest = {own["bill_id"]: own for own in charges.values()}.values()
    journal = export(site, "--journal", month="2018-12")[1]
    assert sum(row["debit"] - row["credit"] for row in journal) == 0
    booked = {row["kind"]: row["credit"] - row["debit"] for row in journal}
    assert (-booked["receivable"], booked["tax"]) == tuple(sum(x[k] for x in latest) for k in ("total", "tax_included"))


@pytest.mark.lengthy
@pytest.mark.parametrize("lost", [0, 1])
def test_a_repair_brings_a_cut_off_month_back_to_its_figures(site, lost):
    site.send([fuel_unit(), contract(), reading("100")])
    site.settle()
    assert site.run("cutoff", "2018-12", "--yes").status == 0
    site.send([reading("150", revision=2)])
    site.settle()
    assert site.run("cutoff", "2019-01", "--yes").status == 0

    def books(*kind):
        return [export(site, *kind, month=month)[1] for month in ("2018-12", "2019-01")]

    def figures():
        journals = [[row for row in rows if row["kind"] != "sales"] for rows in books("--journal")]
        return [[row | {"repairs": None} for row in rows] for rows in books()], journals

    before, itemised = figures(), (books("--lines"), books("--journal"))
    records = next(log for log in site.kafka.topics["ryokin.charges"].logs if log.records).records
    del records[lost]
    assert site.run("audit", "--repair").status == 0
    assert figures() == before
    if lost:
        assert (books("--lines"), books("--journal")) == itemised
    else:
        assert cells(books("--lines")[0], "code") == [("total",)]

import csv
import io

import openpyxl
import pytest

from tests.support.manual import blocks
from worker.failure import Failure
from worker.files.customers import Addressee, address_book

ROWS = [
    ["請求先一覧"],
    ["氏名", "お客様番号", "宛名", "郵便番号", "住所", "電話"],
    ["見本", "007", "㈱髙﨑見本, 本店", 600001, "北海道札幌市", "000"],
    ["見本", "C-2", "", "", "", ""],
]


def found(path, *ids):
    notes = []
    with address_book(path, None, notes.append) as book:
        return [book.find(each) for each in ids], notes


@pytest.mark.parametrize(
    ("encoding", "separator"), [("utf-8", ";"), ("utf-8-sig", ","), ("cp932", ","), ("utf-16", "\t"), ("xlsx", "")]
)
def test_the_table_is_read_however_a_spreadsheet_saves_it(tmp_path, encoding, separator):
    path = tmp_path / "customers"
    if separator:
        csv.writer(text := io.StringIO(), delimiter=separator).writerows(ROWS)
        path.write_bytes(text.getvalue().encode(encoding))
    else:
        workbook = openpyxl.Workbook()
        workbook.active.append(["表紙"])
        sheet = workbook.create_sheet("顧客")
        for row in ROWS:
            sheet.append(row)
        workbook.save(path)
    addressees, notes = found(path, "007", "C-2", "7")
    assert addressees == [Addressee("㈱髙﨑見本, 本店", "", "", "060-0001", "北海道札幌市"), Addressee(), Addressee()]
    assert any(note.endswith("not read: 氏名, 電話") for note in notes)


def test_the_manuals_table_is_read(tmp_path):
    (path := tmp_path / "customers.csv").write_text(blocks("docs/invoices.md", "csv")[0])
    [addressee], notes = found(path, "C-1")
    assert (addressee.name, addressee.attention, notes) == ("株式会社髙﨑見本商事", "総務部", [])


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("customer_id,name\nA,x\nA,x\nA,y", "row 4: customer_id: 'A' has another name or address at .*row 2"),
        ("customer_id,name\n1.2E+15,x", "row 2: customer_id: .* format the column as text"),
        ("customer_id,name\n,x", "row 2: customer_id: missing"),
        ("customer_id,name\nA,Specimen, Inc.", "row 2: it has more cells than the header"),
        (f"customer_id,name\nA,{'x' * 121}", "row 2: name: .* too long"),
        ("customer_id,address\nA,x", "it needs the columns customer_id"),
        ("%PDF-1.4", "PDF"),
    ],
)
def test_a_table_that_might_send_an_invoice_astray_is_refused(tmp_path, text, fault):
    (path := tmp_path / "customers.csv").write_text(text)
    with pytest.raises(Failure, match=fault):
        found(path)

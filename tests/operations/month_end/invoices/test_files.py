import io
import json
import sys

import pytest
from pypdf import PdfReader

from tests.support.invoices import Books, pages_of
from worker.failure import Failure, UsageError
from worker.files.customers import Addressee
from worker.operations.month_end.invoices.files import InvoiceFolder, invoice_pdf


def written(folder, invoice):
    files = InvoiceFolder(folder, "2022-12")
    with files.writing() as write:
        return write(invoice), files


def test_the_pdf_has_the_six_required_items_in_an_embedded_font():
    pdf = invoice_pdf(Books().bill(1, 8873, untaxed=3000).invoice(to=Addressee("髙﨑見本株式会社")))
    [page] = pages_of(pdf)
    required = ["見本電力株式会社", "T7123456789012", "2022/11/10〜2022/12/09", "電気料金", "髙﨑見本株式会社 御中"]
    required += ["10%対象 8,873 806", "消費税対象外 3,000", "11,873 円", "1 / 1 ページ"]
    assert [text for text in required if text not in page] == []
    fonts = PdfReader(io.BytesIO(pdf)).pages[0]["/Resources"]["/Font"].values()
    assert {"/FontFile2" in font.get_object()["/FontDescriptor"] for font in fonts} == {True}


def test_a_long_invoice_numbers_its_pages_repeats_its_headings_and_totals_once():
    books = Books()
    for site in range(45):
        books.bill(site, 1000 + site)
    pages = pages_of(invoice_pdf(books.invoice()))
    assert all(f"{n} / {len(pages)} ページ" in page and "202212-C-1" in page for n, page in enumerate(pages, 1))
    listing = [page for page in pages if " kWh 10% " in page]
    assert len(listing) > 1 and all("内容／供給地点特定番号" in page for page in listing)
    assert [page for page in pages if "合計 45,990" in page] == listing[-1:]
    assert sum(page.count("小計（税込）") for page in pages) == 45


def test_only_a_statement_states_a_bills_own_tax():
    books = Books().bill(1, 8873).bill(2, 8873)
    assert "806" not in "".join(pages_of(invoice_pdf(books.invoice())))
    assert "".join(pages_of(invoice_pdf(books.invoice(tax_per="statement")))).count("うち消費税額等 806 円") == 2


def test_a_refund_gives_both_dates_and_asks_for_no_payment():
    books = Books().bill(1, 22_000).bill(1, 11_000, posted="2023-01")
    text = "".join(pages_of(invoice_pdf(books.invoice("2023-01", payment="お振り込みください"))))
    required = [
        "適格返還請求書",
        "ご返金額（税込） 11,000 円",
        "返還年月日は2023年1月28日",
        "2022/11/10",
        "-11,000 -1,000",
    ]
    assert [each for each in required if each not in text] == []
    assert "お振り込み" not in text


def test_text_is_never_markup_and_a_character_that_the_font_lacks_is_reported(tmp_path):
    name = "𠮷葛\U000e0100\ufa19か\u3099\t<b>&amp;(\\"
    invoice, files = written(tmp_path, Books().bill(1, 9000).invoice(to=Addressee(name)))
    assert "〓葛\ufa19が <b>&amp;(\\ 様" in pages_of((tmp_path / "202212-C-1.pdf").read_bytes())[0]
    [warning] = invoice.warnings
    assert "U+20BB7" in warning.message and "U+845B U+E0100" in warning.message
    data = json.loads(files.data.read_bytes())
    assert (data["addressee"]["name"], data["warnings"][0]["code"]) == (name, "no_glyph")


def test_the_longest_texts_that_are_allowed_fit_on_the_pages():
    long, customer = "長" * 120, "客" * 200
    settings = dict.fromkeys(("postal_code", "address", "contact"), long) | {"payment": "払" * 400, "note": "注" * 400}
    invoice = (
        Books().bill(1, 10**12, customer=customer).invoice(customer=customer, to=Addressee(*[long] * 6), **settings)
    )
    text = "".join(pages_of(invoice_pdf(invoice)))
    assert (text.count("長"), text.count("注")) == (9 * 120, 400)


def test_a_second_run_writes_the_same_bytes_and_a_changed_name_is_counted(tmp_path):
    books = Books().bill(1, 9000)
    written(tmp_path, books.invoice())
    first = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert written(tmp_path, books.invoice(to=Addressee("別名")))[1].replaced == 1
    written(tmp_path, books.invoice())
    assert written(tmp_path, books.invoice())[1].replaced == 0
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == first
    assert first.keys() == {"202212-C-1.pdf", "invoices-2022-12.jsonl"}


def test_a_run_that_stops_leaves_no_partial_data(tmp_path):
    with pytest.raises(KeyboardInterrupt), InvoiceFolder(tmp_path, "2022-12").writing() as write:
        write(Books().bill(1, 9000).invoice())
        raise KeyboardInterrupt
    assert [path.name for path in tmp_path.iterdir()] == ["202212-C-1.pdf"]


def test_a_missing_extra_or_a_bad_font_is_named(tmp_path, monkeypatch):
    (font := tmp_path / "font.ttf").write_text("no font")
    with pytest.raises(UsageError, match="give a TrueType file"):
        InvoiceFolder(tmp_path, "2022-12", font)
    monkeypatch.setitem(sys.modules, "worker.documents.pdf", None)
    with pytest.raises(Failure, match=r"ryokin\[invoices\]"):
        InvoiceFolder(tmp_path, "2022-12")

import re

import pytest
from msgspec.structs import replace

from tests.support.invoices import Books
from worker.failure import Failure
from worker.files.customers import Addressee
from worker.operations.month_end.invoices.document import invoice_document
from worker.operations.month_end.invoices.invoice import invoice_number


def items(invoice):
    return [(item.kind, item.amount, item.bill_total, item.corrects) for item in invoice.items]


def test_a_bill_revised_before_it_is_invoiced_is_one_plain_item():
    invoice = Books().bill(1, 9000).bill(1, 8000).invoice()
    assert items(invoice) == [("bill", 8000, 8000, None)]
    assert len(invoice.items[0].charge_ids) == 2
    assert invoice_document(invoice).subtitle == "適格請求書"


def test_a_correction_names_the_invoice_that_had_the_bill_and_not_its_bill_month():
    books = Books().bill(1, 9000, posted="2023-01").bill(1, 8000, posted="2023-03").bill(2, 5000, posted="2023-03")
    invoice = books.invoice("2023-03")
    assert items(invoice) == [("bill", 5000, 5000, None), ("correction", -1000, 8000, "202301-C-1")]
    assert invoice_document(invoice).subtitle == "適格請求書 兼 適格返還請求書"


def test_a_bill_that_moves_to_another_customer_is_a_refund_for_one_and_new_to_the_other():
    books = Books().bill(1, 11_000).bill(1, 0, withdrawn=True, posted="2023-01")
    books.bill(1, 11_000, customer="C-2", posted="2023-01")
    refund = books.invoice("2023-01")
    assert (items(refund), refund.tax_included) == ([("withdrawal", -11_000, 0, "202212-C-1")], -1000)
    assert invoice_document(refund)[:2] == ("電気料金 返金明細書", "適格返還請求書")
    assert items(books.invoice("2023-01", "C-2")) == [("bill", 11_000, 11_000, None)]


def test_a_bill_withdrawn_before_it_is_invoiced_is_never_shown():
    books = Books().bill(1, 9000).bill(1, 0, withdrawn=True)
    assert books.invoice() is None
    assert items(books.bill(2, 0).invoice()) == [("bill", 0, 0, None)]
    assert items(books.bill(1, 7000, posted="2023-01").invoice("2023-01")) == [("bill", 7000, 7000, None)]


def test_a_charge_whose_figures_disagree_is_not_invoiced():
    books = Books().bill(1, 9000)
    books.revisions[1][0] = replace(books.revisions[1][0], taxes=())
    with pytest.raises(Failure, match="do not add up"):
        books.invoice()


def test_numbers_are_distinct_and_safe_file_names_whatever_the_id():
    ids = ["C-1", "c-1", "Ｃ－１", "C-1 ", "C/1", "../C-1", "C_1", "CON", "顧客1", "顧客１", "A" * 200, "A" * 201, "."]
    numbers = [invoice_number("2022-12", each) for each in ids]
    assert len({number.casefold() for number in numbers}) == len(ids)
    assert all(re.fullmatch(r"202212-[A-Z0-9_-]{1,24}", number) for number in numbers)


def test_a_customer_with_no_name_gets_a_warning():
    books = Books().bill(1, 9000)
    assert [warning.code for warning in books.invoice(to=Addressee(address="東京都")).warnings] == ["no_name"]
    assert books.invoice().warnings == ()


@pytest.mark.parametrize(
    ("yen", "label", "codes"),
    [
        (-10_000, "返金", ["no_supply_date"]),
        (-9999, "返金", []),
        (-10_000, "2022年３月分 返金", []),
        (10_000, "追加", []),
    ],
)
def test_a_refund_that_needs_a_return_invoice_must_say_when_the_supply_was(yen, label, codes):
    books = Books().bill(1, yen)
    assert books.invoice().warnings == ()
    [charge] = books.revisions[1]
    books.revisions[1] = [replace(charge, end=charge.start, lines=(replace(charge.lines[0], label=label),))]
    assert [warning.code for warning in books.invoice().warnings] == codes


@pytest.mark.parametrize(
    ("addressee", "printed"),
    [
        (Addressee("見本"), "見本 様"),
        (Addressee("見本 様"), "見本 様"),
        (Addressee("㈱見本"), "㈱見本 御中"),
        (Addressee("㈱見本", attention="総務部"), "㈱見本\n総務部 御中"),
        (Addressee("㈱見本", attention="ご担当者"), "㈱見本\nご担当者 様"),
        (Addressee("見本", honorific="殿"), "見本 殿"),
    ],
)
def test_the_honorific_suits_the_name(addressee, printed):
    assert invoice_document(Books().bill(1, 9000).invoice(to=addressee)).addressee.name == printed

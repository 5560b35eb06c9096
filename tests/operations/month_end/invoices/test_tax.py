import random
from decimal import Decimal

import pytest

from tests.support.invoices import Books
from worker.operations.month_end.invoices.tax import tax_within


def stated(invoice):
    return [(int(rate.percent), rate.taxable, rate.tax) for rate in invoice.taxes]


@pytest.mark.parametrize(
    ("per", "rounding", "tax"),
    [("invoice", "down", 2419), ("invoice", "up", 2420), ("statement", "down", 2418), ("statement", "half_up", 2421)],
)
def test_tax_is_rounded_once_on_the_invoice_or_once_on_each_statement(per, rounding, tax):
    """26,619 × 10/110 is 2,419.9, and 8,873 × 10/110 is 806.6."""
    invoice = Books().bill(1, 8873).bill(2, 8873).bill(3, 8873).invoice(tax_per=per, tax_rounding=rounding)
    assert (invoice.total, invoice.tax_included, stated(invoice)) == (26_619, tax, [(10, 26_619, tax)])


@pytest.mark.parametrize(
    ("yen", "rounding", "tax"),
    [(1100, "up", 100), (1105, "half_up", 100), (1106, "half_up", 101), (-1110, "down", -100), (-1101, "up", -101)],
)
def test_a_refund_is_rounded_by_its_size_and_an_exact_tax_is_not_rounded(yen, rounding, tax):
    assert tax_within(yen, Decimal(10), rounding) == tax


def test_each_rate_and_the_untaxed_amount_stand_apart():
    books = Books().bill(1, 5400, percent=8).bill(1, 5000, percent=8, posted="2023-01")
    invoice = books.bill(2, 11_005, untaxed=3000, posted="2023-01").invoice("2023-01")
    assert stated(invoice) == [(10, 11_005, 1000), (8, -400, -29)]
    assert (invoice.untaxed, invoice.total, invoice.tax_included) == (3000, 13_605, 971)


def test_a_corrected_statement_states_the_change_in_its_own_tax():
    """The tax in 1,099 yen is 99 and in 1,100 yen is 100, though there is none in the 1 yen between them."""
    books = Books().bill(1, 1099).bill(1, 1100, posted="2023-01")
    assert stated(books.invoice("2023-01", tax_per="statement")) == [(10, 1, 1)]
    assert stated(books.invoice("2023-01")) == [(10, 1, 0)]


@pytest.mark.parametrize("seed", range(20))
def test_over_any_months_the_statements_come_to_the_last_revisions(seed):
    chance, books, months = random.Random(seed), Books(), ["2022-12", "2023-01", "2023-02"]
    for month in months:
        for _ in range(8):
            figures = {"untaxed": chance.choice([0, 0, 500]), "percent": chance.choice([8, 10])}
            books.bill(chance.randrange(4), chance.randrange(-3000, 20_000), posted=month, **figures)
    invoices = [books.invoice(month, tax_per="statement") for month in months]
    last = [charges[-1] for charges in books.revisions.values()]
    assert sum(invoice.total for invoice in invoices) == sum(charge.total for charge in last)
    assert sum(invoice.tax_included for invoice in invoices) == sum(charge.tax_included for charge in last)
    for invoice in invoices:
        assert invoice.total == invoice.untaxed + sum(rate.taxable for rate in invoice.taxes)
        assert invoice.tax_included == sum(rate.tax for item in invoice.items for rate in item.taxes)

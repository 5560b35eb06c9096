"""A posting as one row, or as a row for each line. The cells are in the order of `columns.py`."""

from contracts_schema.outputs import points_of
from worker.operations.month_end.exports.columns import ExportRow
from worker.operations.month_end.exports.line_changes import line_changes
from worker.operations.month_end.postings import Posting


def charge_rows(posting: Posting, status: str) -> list[ExportRow]:
    """Return the charge's one row. It has a former rate only where this revision moved the bill to another rate."""
    charge, rates = posting.charge, posting.taxes
    if len(rates) > 1:
        rates = tuple(sorted(rates, key=lambda rate: not rate.taxable))
    former = rates[1:]
    sold, sold_delta = (0, 0) if charge.purchase else (charge.total, charge.delta)
    untaxed, untaxed_delta = (0, 0) if charge.purchase else (posting.untaxed, posting.untaxed_delta)
    row = (
        *_identifying(posting, status),
        *(charge.bill_id, charge.revision, charge.reason, charge.issued_at, charge.start, charge.end),
        *(charge.kwh, charge.total, rates[0].percent if rates else None, sold - untaxed),
        *(charge.tax_included, untaxed, posting.kwh_delta, charge.delta),
        *(sold_delta - untaxed_delta, posting.tax_delta, untaxed_delta),
        former[0].percent if former else None,
        sum(rate.taxable_delta for rate in former) if former else None,
        sum(rate.tax_delta for rate in former) if former else None,
        " ".join(map(str, charge.basis.repairs)) or None,
        *(charge.delta - sold_delta, _side(posting)),
        *(points_of(charge), points_of(charge) - points_of(posting.previous)),
    )
    return [row]


def line_rows(posting: Posting, status: str) -> list[ExportRow]:
    identifying, rows = _identifying(posting, status), []
    for change in line_changes(posting):
        taxed, line = change.of, change.of.line
        what = line.code, line.label, taxed.role, line.segment, taxed.tax, taxed.percent
        figures = change.quantity, line.unit, line.unit_price, change.amount, change.quantity_delta, change.delta
        rows.append((*identifying, *what, *figures, _side(posting)))
    return rows


def _side(posting: Posting) -> str:
    return "purchase" if posting.charge.purchase else "sale"


def _identifying(posting: Posting, status: str) -> ExportRow:
    charge = posting.charge
    months = posting.posting_month, status, charge.bill_month
    return charge.charge_id, *months, charge.customer_id, charge.supply_point, charge.plan

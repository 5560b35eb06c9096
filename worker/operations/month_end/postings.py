"""A charge as the books see it, and the control totals of many. Nothing here reads Kafka or a disk.

The export, the journal, the invoices, the audit and the SQL view all take their figures from these functions, so they
cannot disagree. `reading.py` reads the postings of a month from `charges`.
"""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from msgspec import Struct

from contracts_schema import Charge, TaxAtRate, posting_month_of, role_of, tax_of
from worker.exact import half_up, plain
from worker.ledger.model.bookings import contained_tax


class Posting(Struct, frozen=True, gc=False):
    """One charge with complete tax figures, whichever release published it.

    `untaxed_delta` and each `taxable_delta` of `taxes` add up to the charge's `delta`. `previous` is the latest earlier
    revision of the bill for the same customer that `charges` still has.
    """

    charge: Charge
    posting_month: str
    taxes: tuple[TaxAtRate, ...]
    untaxed: int
    untaxed_delta: int
    previous: Charge | None = None

    @property
    def tax_delta(self) -> int:
        return sum([rate.tax_delta for rate in self.taxes])

    @property
    def kwh_delta(self) -> int:
        return self.charge.kwh - (self.previous.kwh if self.previous else 0)


def posting_of(charge: Charge, previous: Charge | None = None) -> Posting:
    """Return a charge's posting. `previous` is the bill's latest earlier revision for the same customer.

    Releases 1.0 and 1.1 neither published nor stored tax by rate, so the changes from or to one of their charges are
    worked out from the two charges. Any part of the `delta` that the two do not explain, because a revision between
    them is lost or has expired, is taken to be taxed at the bill's rate.
    """
    month = posting_month_of(charge)
    if charge.posting_month and (previous is None or previous.posting_month):
        return Posting(charge, month, charge.taxes, charge.untaxed, charge.untaxed_delta, previous)
    untaxed, now = _tax_figures(charge)
    untaxed_before, before = _tax_figures(previous) if previous else (0, {})
    unexplained = charge.delta - charge.total + (previous.total if previous else 0)
    if unexplained and charge.posting_month:
        return Posting(charge, month, charge.taxes, charge.untaxed, charge.untaxed_delta, previous)
    taxes = []
    for percent in now | before:
        (taxable, tax), (taxable_before, tax_before) = now.get(percent, (0, 0)), before.get(percent, (0, 0))
        taxable_delta, tax_delta = taxable - taxable_before + unexplained, tax - tax_before
        tax_delta += contained_tax(unexplained, percent)
        taxes.append(TaxAtRate(percent, taxable, tax, taxable_delta, tax_delta))
        unexplained = 0
    taxes.sort(key=lambda rate: rate.percent)
    return Posting(charge, month, tuple(taxes), untaxed, untaxed - untaxed_before + unexplained, previous)


def postings_of_bill(revisions: Iterable[Charge]) -> Iterator[Posting]:
    """Yield a posting for each `charge_id` of one bill. The charges must be in order of revision.

    Of charges with the same ID, only the first counts.
    """
    latest: dict[str, Charge] = {}
    revision = 0
    for charge in revisions:
        if charge.revision != revision:
            yield posting_of(charge, latest.get(charge.customer_id))
            latest[charge.customer_id], revision = charge, charge.revision


def tax_percent_of(charge: Charge) -> Decimal | None:
    """Return the rate at which a bill's lines are taxed, or None where it has no taxed amount to tell it by."""
    if (percent := charge.basis.tax_percent) is not None:
        return percent
    return next(iter(_tax_figures(charge)[1]), None)


def has_taxed_cancellation_fee(charge: Charge) -> bool:
    """Say whether a charge of release 1.0 or 1.1 taxed its cancellation fee, which only its tax can tell."""
    percent = charge.basis.tax_percent
    untaxed = [line for line in charge.lines if tax_of(line) == "none"]
    fees = int(sum([line.amount for line in untaxed if line.role is None and role_of(line) == "cancellation_fee"]))
    if not fees or percent is None:
        return False
    taxable = charge.total - int(sum([line.amount for line in untaxed]))
    without, including = (contained_tax(yen, percent) for yen in (taxable, taxable + fees))
    return abs(including - charge.tax_included) < abs(without - charge.tax_included)


def _tax_figures(charge: Charge) -> tuple[int, dict[Decimal, tuple[int, int]]]:
    """Return a bill's untaxed amount, and its taxable amount and tax at each rate that it has."""
    if charge.posting_month:
        return charge.untaxed, {x.percent: (x.taxable, x.tax) for x in charge.taxes if x.taxable or x.tax}
    lines = [line for line in charge.lines if tax_of(line) == "none"]
    if lines and has_taxed_cancellation_fee(charge):
        lines = [line for line in lines if role_of(line) != "cancellation_fee"]
    untaxed = int(sum([line.amount for line in lines]))
    taxable, tax, percent = charge.total - untaxed, charge.tax_included, charge.basis.tax_percent
    if not (taxable or tax):
        return untaxed, {}
    if percent is None:  # A repair that could not find its lines names no rate.
        percent = Decimal(half_up(100 * abs(tax), abs(taxable - tax) or 1))
    return untaxed, {plain(percent): (taxable, tax)}


class RateTotal(Struct):
    """The sums of the changes at one rate. `taxable` includes `tax`, which is the sum of the bills' own."""

    percent: Decimal
    taxable: int = 0
    tax: int = 0


class ControlTotals(Struct):
    """The sums of some postings. `untaxed`, each `taxable` of `taxes`, and `purchases` add up to `delta`.

    `purchases` (余剰買取) is negative, and is in none of the figures of sales.

    Every figure but `charges` is a sum of changes, so the totals of several months can be added together.
    """

    charges: int = 0
    delta: int = 0
    tax: int = 0
    untaxed: int = 0
    taxes: list[RateTotal] = []
    purchases: int = 0

    @property
    def sales(self) -> int:
        return self.delta - self.purchases

    def add(self, posting: Posting) -> None:
        self.charges += 1
        self.delta += posting.charge.delta
        if posting.charge.purchase:
            self.purchases += posting.charge.delta
            return
        self.untaxed += posting.untaxed_delta
        for rate in posting.taxes:
            self._add_at(rate.percent, rate.taxable_delta, rate.tax_delta)

    def merge(self, other: "ControlTotals", sign: int = 1) -> None:
        """Add other totals to these, or with a `sign` of -1 take them away."""
        self.charges += sign * other.charges
        self.delta += sign * other.delta
        self.untaxed += sign * other.untaxed
        self.purchases += sign * other.purchases
        for rate in other.taxes:
            self._add_at(rate.percent, sign * rate.taxable, sign * rate.tax)

    def _add_at(self, percent: Decimal, taxable: int, tax: int) -> None:
        self.tax += tax
        for total in self.taxes:
            if total.percent == percent:
                total.taxable += taxable
                total.tax += tax
                return
        self.taxes.append(RateTotal(plain(percent), taxable, tax))
        self.taxes.sort(key=lambda total: total.percent)


def control_totals(postings: Iterable[Posting]) -> ControlTotals:
    totals = ControlTotals()
    for posting in postings:
        totals.add(posting)
    return totals

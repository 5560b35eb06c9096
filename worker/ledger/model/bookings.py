"""How each revision of a bill went into the books: its posting month, and what it changed at each rate of tax."""

import datetime as dt
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cache

from msgspec import Struct
from msgspec.structs import astuple, replace

from contracts_schema import Reason, TaxAtRate
from worker.exact import half_up, plain
from worker.ledger.model.facts import Issued

BOOKINGS_KEPT = 200
"""A bill remembers only so many of its latest revisions, so that its record always fits its topic."""
_TAX_ROUNDING_YEN = 2
"""Tax that was added to prices can differ by this much from the tax that their total contains."""


class BookedChange(Struct, frozen=True, array_like=True, gc=False):
    """A change to a customer's balance. Each of `rates` is a percent, the yen taxable at it, and the tax in those."""

    untaxed: int = 0
    rates: tuple[tuple[str, int, int], ...] = ()

    @property
    def yen(self) -> int:
        return self.untaxed + sum([taxable for _, taxable, _ in self.rates])

    def plus(self, other: "BookedChange", sign: int = 1) -> "BookedChange":
        sums = {percent: (taxable, tax) for percent, taxable, tax in self.rates}
        for percent, taxable, tax in other.rates:
            before = sums.get(percent, (0, 0))
            sums[percent] = before[0] + sign * taxable, before[1] + sign * tax
        rates = tuple([(percent, taxable, tax) for percent, (taxable, tax) in sums.items() if taxable or tax])
        return BookedChange(self.untaxed + sign * other.untaxed, rates)


class Booking(Struct, frozen=True, array_like=True, omit_defaults=True, gc=False):
    """What `Issued` lacks for the books, and for publishing a lost charge again. The order of the fields is stored."""

    posting_month: str
    issued_at: int
    """This is in Unix seconds, or 0 where it is not known."""
    percent: str
    untaxed: int = 0
    change: BookedChange | None = None
    """This is None where the change is the whole bill."""
    reason: Reason = "first"
    superseded: tuple[int, str, str, dt.date, str, int, int, int, bytes] | None = None
    """These are the fields of its `Issued`, once that is no longer the bill's last charge."""
    repairs: tuple[int, ...] = ()
    is_inferred: bool = False
    """This is true for a charge of release 1.0 or 1.1. The booking then stands for all revisions up to that one."""
    is_purchase: bool = False

    def whole(self, issued: Issued) -> BookedChange:
        """Return the change from nothing to this charge."""
        taxable, tax = issued.total - self.untaxed, issued.tax_included
        return BookedChange(self.untaxed, ((self.percent, taxable, tax),) if taxable or tax else ())

    def change_made(self, issued: Issued) -> BookedChange:
        return self.whole(issued) if self.change is None else self.change

    def taxes(self, issued: Issued) -> tuple[TaxAtRate, ...]:
        """Return the charge's `taxes`, in order of rate."""
        now, changes = (
            {percent: (taxable, tax) for percent, taxable, tax in own.rates}
            for own in (self.whole(issued), self.change_made(issued))
        )
        percents = sorted(now | changes, key=Decimal)
        return tuple([TaxAtRate(Decimal(x), *now.get(x, (0, 0)), *changes.get(x, (0, 0))) for x in percents])


def last_booking(bookings: Sequence[Booking]) -> Booking | None:
    """Return the booking of a bill's last charge, unless that is from release 1.0 or 1.1 and has none yet."""
    return bookings[-1] if bookings and bookings[-1].superseded is None else None


def superseded(bookings: tuple[Booking, ...], last: Issued | None) -> tuple[Booking, ...]:
    """Return a bill's bookings, ready to be followed by that of a later revision than `last`."""
    if last is None or (booking := last_booking(bookings)) is None:
        return bookings
    return *bookings[1 - BOOKINGS_KEPT : -1], replace(booking, superseded=astuple(last))


def inferred_booking(issued: Issued, percents: Iterable[Decimal | None], untaxed: int) -> Booking:
    """Work out the booking of a charge whose release stored only its total and its tax.

    `percents` are the rates that it may have had, likeliest first, and `untaxed` is the bill's untaxed yen as it
    stands now. The tax shows which of them the charge had. If none fits, the tax still gives the untaxed yen to within
    a dozen or so, and the roundest such sum is taken.
    """
    total, tax = issued.total, issued.tax_included
    rates = [x for x in percents if x is not None] or [Decimal(half_up(100 * abs(tax), abs(total - tax) or 1))]
    for leeway in (0, _TAX_ROUNDING_YEN):
        for rate in rates:
            for yen in (untaxed, 0):
                if abs(contained_tax(total - yen, rate) - tax) <= leeway:
                    return Booking(issued.bill_month, 0, percent_text(rate), yen, is_inferred=True)
    rate = next(filter(None, rates), rates[0])
    return Booking(issued.bill_month, 0, percent_text(rate), _roundest_untaxed(total, tax, rate), is_inferred=True)


def _roundest_untaxed(total: int, tax: int, percent: Decimal) -> int:
    if not (tax and percent):
        return total if percent else 0
    top, bottom = percent.as_integer_ratio()
    least, beyond = (-(-yen * (100 * bottom + top) // top) for yen in (abs(tax), abs(tax) + 1))
    sums = [total - (taxable if tax > 0 else -taxable) for taxable in range(least, beyond)]
    return max(sums, key=lambda yen: len(str(yen)) - len(str(yen).rstrip("0")))


def contained_tax(yen: int, percent: Decimal) -> int:
    """Return the tax in an amount that includes it, cut toward zero."""
    top, bottom = percent.as_integer_ratio()
    tax = abs(yen) * top // (100 * bottom + top)
    return tax if yen >= 0 else -tax


@cache
def percent_text(percent: Decimal | None) -> str:
    """Return a rate in the one spelling that it has in bookings and in `taxes`."""
    return "0" if percent is None else str(plain(percent))

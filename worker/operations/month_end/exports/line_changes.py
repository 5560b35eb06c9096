"""What a charge changes in each line of its bill. The changes add up to the charge's `delta`."""

from collections import defaultdict
from decimal import Decimal

from msgspec import Struct

from contracts_schema import Charge, Line, role_of, tax_of
from worker.operations.month_end.postings import Posting, has_taxed_cancellation_fee, tax_percent_of

_ZERO = Decimal(0)
_UNITEMISED = Line("unitemised", "内訳のない増減", _ZERO, role="unitemised")


class TaxedLine(Struct, gc=False):
    """A line with its role, its tax treatment and its rate. `percent` is None where it bears no tax."""

    line: Line
    role: str
    tax: str
    percent: Decimal | None


class LineChange(Struct, gc=False):
    """`quantity` and `amount` are as the bill now has them, so both are 0 for a line that has gone."""

    of: TaxedLine
    quantity: Decimal | None
    amount: Decimal
    quantity_delta: Decimal | None
    delta: Decimal


def taxed_lines(charge: Charge) -> list[TaxedLine]:
    percent, lines = tax_percent_of(charge), []
    for line in charge.lines:
        if role := line.role:
            tax = line.tax or "included"
        else:
            role, tax = role_of(line), tax_of(line)
            if role == "cancellation_fee" and has_taxed_cancellation_fee(charge):
                tax = "included"
        lines.append(TaxedLine(line, role, tax, None if tax == "none" else percent))
    return lines


def line_changes(posting: Posting) -> list[LineChange]:
    """Return the charge's lines in order, then those of the revision before that have gone, then any remainder.

    A line whose role or tax has changed counts as one that has gone and one that is new.
    """
    before: dict[tuple[object, ...], list[TaxedLine]] = {}
    for old in taxed_lines(posting.previous) if posting.previous else ():
        before.setdefault(_identity(old), []).append(old)
    changes = []
    for new in taxed_lines(posting.charge):
        quantity, amount = new.line.quantity, new.line.amount
        if before and (alike := before.get(_identity(new))):
            was = alike.pop(0).line
            changes.append(LineChange(new, quantity, amount, _less(quantity, was.quantity), amount - was.amount))
        else:
            changes.append(LineChange(new, quantity, amount, quantity, amount))
    for old in [old for alike in before.values() for old in alike]:
        quantity = None if old.line.quantity is None else _ZERO
        changes.append(LineChange(old, quantity, _ZERO, _less(None, old.line.quantity), _ZERO - old.line.amount))
    if sum([change.delta for change in changes]) != posting.charge.delta:
        changes += _remainders(posting, changes)
    return changes


def _identity(taxed: TaxedLine) -> tuple[object, ...]:
    line = taxed.line
    return line.code, line.label, line.segment, line.unit, taxed.role, taxed.tax, taxed.percent


def _less(now: Decimal | None, before: Decimal | None) -> Decimal | None:
    return None if now is None and before is None else (now or _ZERO) - (before or _ZERO)


def _remainders(posting: Posting, changes: list[LineChange]) -> list[LineChange]:
    """Return what the lines leave unexplained at each rate, where the revision before is lost or has expired."""
    left = defaultdict[Decimal | None, Decimal](Decimal, {x.percent: Decimal(x.taxable_delta) for x in posting.taxes})
    left[None] = Decimal(posting.untaxed_delta)
    for change in changes:
        left[change.of.percent] -= change.delta
    return [
        LineChange(
            TaxedLine(_UNITEMISED, "unitemised", "none" if percent is None else "included", percent),
            None,
            _ZERO,
            None,
            yen,
        )
        for percent, yen in left.items()
        if yen
    ]

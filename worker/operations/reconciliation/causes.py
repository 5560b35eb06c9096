"""The likely cause of a difference, from one bill's own figures or from what many differences have in common."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import msgspec

from contracts_schema import Line, encode
from contracts_schema.lines import role_of
from worker.ledger.billing.appraisal import Appraisal
from worker.ledger.model.facts import Issued
from worker.operations.reconciliation.old_side import OldPeriod
from worker.operations.reconciliation.own_side import OwnBill
from worker.operations.reconciliation.results import BillDifference, DifferenceCause
from worker.rating import Rater

_ROUNDING_YEN = 2
"""The total and one line can each be rounded the other way."""
_FEWEST_ALIKE = 3
_MAY_INCLUDE: dict[str, list[tuple[str, ...]]] = {
    "basic": [("power_factor",), ("minimum",), ("power_factor", "minimum")],
    "energy": [("minimum",), ("fuel",), ("fuel", "relief"), ("market",)],
    "fuel": [("relief",), ("market",), ("relief", "market")],
    "surcharge": [("surcharge_reduction",)],
}
"""Systems differ in which of Ryokin's lines they show as part of another."""
_CREDITS = ("discount", "relief")
_decode_lines = msgspec.json.Decoder(list[Line]).decode


def likely_cause(
    old: OldPeriod, own: OwnBill, rater: Rater, found: Rater | None, *, has_odd_dates: bool
) -> tuple[DifferenceCause, str]:
    """Return the cause and its detail. What the `found` rules do not explain is judged as they would leave it."""
    now = own.under(rater)
    if now.charge and now.charge.total == old.total:
        return "replay", ""
    if found and (now := own.under(found)).charge and now.charge.total == old.total:
        return "rules", ""
    if len(old.rows) > 1:
        return "several_old", " + ".join(f"{row.total:,}" for row in old.rows)
    if has_odd_dates:
        return "period", days_of(old)
    return _cause_in_figures(old, now.charge, now) if now.charge else ("unexplained", "")


def days_of(old: OldPeriod) -> str:
    return f"the old bill is from {old.start} to {old.end}"


def _cause_in_figures(old: OldPeriod, charge: Issued, now: Appraisal) -> tuple[DifferenceCause, str]:
    kwh, total = charge.kwh, charge.total
    measured = now.basis.measured_kwh if now.basis else None
    if old.kwh is not None and old.kwh not in (kwh, measured):
        return "kwh", f"{old.kwh:,} kWh against Ryokin's {kwh:,}"
    if abs(difference := total - old.total) <= _ROUNDING_YEN:
        return "rounding", ""
    sums, labels = defaultdict[str, Decimal](Decimal), {}
    for line in _decode_lines(encode(now.lines)):
        sums[role_of(line)] += line.amount
        labels[role_of(line)] = line.label
    if difference == sums["adjustment"] + sums["waiver"]:
        return "adjustment", ""
    if abs(difference - charge.tax_included) <= 1:
        return "tax", ""
    shares = [x.facts.share for x in now.rating.prepared.segments if x.facts.share] if now.rating else []
    differing = dict(_differing_lines(old.rows[0].lines, sums))
    if shares and ("basic" in differing or not differing):
        return "prorating", "Ryokin's factor is " + " + ".join(f"{days}/{full}" for days, full in shares)
    if differing:
        return "line", "; ".join(f"{role}: {text}" for role, text in differing.items())
    for role, label in labels.items():
        if abs(difference - sums[role]) <= 1:
            return "line", f"{role}: the old total seems to lack {label}, of {sums[role]:,}"
    return "unexplained", ""


def _differing_lines(old: dict[str, Decimal], sums: defaultdict[str, Decimal]) -> Iterator[tuple[str, str]]:
    for role, yen in old.items():
        ways = [sums[role] + sum(sums[part] for part in parts) for parts in [(), *_MAY_INCLUDE.get(role, [])]]
        if all(abs((-abs(yen) if role in _CREDITS else yen) - own) >= 1 for own in ways):
            yield role, f"{yen:,} against Ryokin's {sums[role]:,}"


class Residue(NamedTuple):
    """What is left of a difference under the found rules, and the kWh that they bill."""

    found: BillDifference
    yen: int
    kwh: int


def name_shared_causes(unexplained: Iterable[Residue]) -> None:
    """Give a cause to the unexplained differences that are alike on most such bills of a plan and month."""
    groups = defaultdict[object, list[Residue]](list)
    for left in unexplained:
        groups[left.found.plan, left.found.bill_month].append(left)
    for group in groups.values():
        by_price, price = _commonest(group, lambda left: Fraction(left.kwh, 100))
        by_amount, amount = _commonest(group, lambda left: Fraction(1))
        cause: DifferenceCause = "unit_price" if len(by_price) > len(by_amount) else "fixed_amount"
        alike = by_price if cause == "unit_price" else by_amount
        detail = f"{Decimal(price).scaleb(-2):+} yen a kWh" if cause == "unit_price" else f"{amount:+,} yen a bill"
        if len(alike) >= _FEWEST_ALIKE and 2 * len(alike) >= len(group):
            for found in alike:
                found.cause, found.detail = cause, detail


def _commonest(group: list[Residue], unit_of: Callable[[Residue], Fraction]) -> tuple[list[BillDifference], int]:
    """Return the differences that are within a yen of the commonest whole number of units, and that number."""
    counts = Counter(round(left.yen / unit) for left in group if (unit := unit_of(left)))
    number = max(sorted(counts), key=counts.__getitem__, default=0)
    return [left.found for left in group if abs(left.yen - number * unit_of(left)) <= 1], number

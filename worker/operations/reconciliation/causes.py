"""The likely cause of a difference, from one bill's own figures or from what many differences have in common."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction

import msgspec

from contracts_schema import Line, encode
from contracts_schema.lines import role_of
from worker.ledger.billing.appraisal import Appraisal
from worker.operations.reconciliation.old_side import OldPeriod
from worker.operations.reconciliation.results import BillDifference, DifferenceCause

_ROUNDING_YEN = 2
"""The total and one line can each be rounded the other way."""
_FEWEST_ALIKE = 3
_MAY_INCLUDE = {
    "basic": [("power_factor",), ("minimum",), ("power_factor", "minimum")],
    "energy": [("minimum",), ("fuel",), ("fuel", "relief"), ("market",)],
    "fuel": [("relief",), ("market",), ("relief", "market")],
    "surcharge": [("surcharge_reduction",)],
}
"""Systems differ in which of Ryokin's lines they show as part of another."""
_CREDITS = ("discount", "relief")
_decode_lines = msgspec.json.Decoder(list[Line]).decode


def cause_in_figures(old: OldPeriod, kwh: int, total: int, now: Appraisal) -> tuple[DifferenceCause, str]:
    """Return the cause and its detail. `now` is the bill as it would be rated today."""
    if len(old.rows) > 1:
        return "several_old", " + ".join(f"{row.total:,}" for row in old.rows)
    if now.charge and now.charge.total == old.total:
        return "replay", ""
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
    if now.charge and abs(difference - now.charge.tax_included) <= 1:
        return "tax", ""
    if now.rating and (factor := [x.facts.share for x in now.rating.prepared.segments if x.facts.share]):
        return "prorating", "Ryokin's factor is " + " + ".join(f"{days}/{full}" for days, full in factor)
    if differing := list(_differing_lines(old.rows[0].lines, sums)):
        return "line", "; ".join(differing)
    for role, label in labels.items():
        if abs(difference - sums[role]) <= 1:
            return "line", f"{role}: the old total seems to lack {label}, of {sums[role]:,}"
    return "unexplained", ""


def _differing_lines(old: dict[str, Decimal], sums: defaultdict[str, Decimal]) -> Iterator[str]:
    for role, yen in old.items():
        ways = [sums[role] + sum(sums[part] for part in parts) for parts in [(), *_MAY_INCLUDE.get(role, ())]]
        if all(abs((-abs(yen) if role in _CREDITS else yen) - own) >= 1 for own in ways):
            yield f"{role}: {yen:,} against Ryokin's {sums[role]:,}"


def name_shared_causes(differences: Iterable[BillDifference]) -> None:
    """Give a cause to the unexplained differences that are alike on most such bills of a plan and month."""
    groups = defaultdict[object, list[BillDifference]](list)
    for found in differences:
        if found.cause == "unexplained":
            groups[found.plan, found.bill_month].append(found)
    for group in groups.values():
        by_price, price = _commonest(group, lambda found: Fraction(found.kwh or 0, 100))
        by_amount, amount = _commonest(group, lambda found: Fraction(1))
        cause: DifferenceCause = "unit_price" if len(by_price) > len(by_amount) else "fixed_amount"
        alike = by_price if cause == "unit_price" else by_amount
        detail = f"{Decimal(price).scaleb(-2):+} yen a kWh" if cause == "unit_price" else f"{amount:+,} yen a bill"
        if len(alike) >= _FEWEST_ALIKE and 2 * len(alike) >= len(group):
            for found in alike:
                found.cause, found.detail = cause, detail


def _commonest(
    group: list[BillDifference], unit_of: Callable[[BillDifference], Fraction]
) -> tuple[list[BillDifference], int]:
    """Return the differences that are within a yen of the commonest whole number of units, and that number."""
    counts = Counter(round((found.difference or 0) / unit) for found in group if (unit := unit_of(found)))
    number = max(counts, key=counts.__getitem__, default=0)
    return [found for found in group if abs((found.difference or 0) - number * unit_of(found)) <= 1], number

"""What differs between two revisions of a bill."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from contracts_schema import Charge, Line

_OF_THE_CHARGE = ("customer_id", "plan", "end", "bill_month", "kwh")
_OF_THE_BASIS = ("reading_revision", "half_hours_revision", "contracts", "adjustments", "approval_revision", "catalog")


class ChangedInput(NamedTuple):
    """A field of the charge or of its basis. For `contracts` and `adjustments`, each value maps names to revisions."""

    field: str
    was: object
    now: object


def changed_inputs(old: Charge, new: Charge) -> list[ChangedInput]:
    """Return the inputs that differ. A withdrawal was not rated, so its basis is not compared."""
    inputs = [ChangedInput(name, getattr(old, name), getattr(new, name)) for name in _OF_THE_CHARGE]
    if "withdrawn" not in (old.reason, new.reason):
        inputs += [ChangedInput(name, getattr(old.basis, name), getattr(new.basis, name)) for name in _OF_THE_BASIS]
    return [own for own in inputs if own.was != own.now]


def changed_lines(old: Sequence[Line], new: Sequence[Line]) -> list[tuple[Line | None, Line | None]]:
    """Return the lines that differ, each old one beside its new one. None stands for a line that is absent."""
    sides: dict[tuple[int | None, str, str], tuple[list[Line], list[Line]]] = {}
    for side, lines in enumerate((old, new)):
        for line in lines:
            sides.setdefault((line.segment, line.code, line.label), ([], []))[side].append(line)
    return [pair for olds, news in sides.values() for pair in zip_longest(olds, news) if pair[0] != pair[1]]

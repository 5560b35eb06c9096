"""The one rule for repeats and corrections: the highest revision of an identity holds."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple, TypeVar

from contracts_schema.checks import NOT_MEASURED
from contracts_schema.inputs import Input
from contracts_schema.refusal import Refusal, shown
from contracts_schema.withdrawals import IDENTITIES

WITHDRAWN = -2
"""A half-hour that was taken back. Unlike one that was never measured, it remembers its revision."""

_Value = TypeVar("_Value", int, int | Decimal)


def supersedes(new: Input, held: Input | None) -> bool:
    """Whether `new` replaces what is held for its identity. Raises `Refusal` on a conflict."""
    if held is None or new.revision > held.revision:
        return True
    if new.revision < held.revision or (new.withdrawn == held.withdrawn and (new.withdrawn or new == held)):
        return False
    field = next(name for name in ("withdrawn", *new.__struct_fields__) if getattr(new, name) != getattr(held, name))
    # A dead letter gives the supply point itself.
    names = [name for name in IDENTITIES[str(new.__struct_config__.tag)] if name != "supply_point"]
    identity = ", ".join(f"{name} {shown(getattr(new, name))}" for name in names)
    point = getattr(new, "supply_point", None)
    raise conflict(field, getattr(new, field), getattr(held, field), new.revision, point, f" for {identity}")


def conflict(
    field: str, new: object, held: object, revision: int, supply_point: str | None = None, of: str = ""
) -> Refusal:
    return Refusal(
        "conflict",
        f"{field}: {shown(new)} differs from {shown(held)}, which revision {revision} already gave{of} "
        f"and which stays; to correct it, raise revision to {revision + 1}",
        supply_point,
    )


class Merge(NamedTuple):
    changed: bool
    first_conflict: int | None


def merge_half_hours(
    values: list[_Value], revisions: list[int], first: int, new: Sequence[_Value], revision: int
) -> Merge:
    """Merges `new` into a day from slot `first`. Each half-hour is its own identity, so a conflict stops no other."""
    changed = False
    first_conflict = None
    for slot, value in enumerate(new, first):
        if value == NOT_MEASURED:
            continue
        held = values[slot]
        if held == NOT_MEASURED or revision > revisions[slot]:
            changed = True
            values[slot], revisions[slot] = value, revision
        elif revision == revisions[slot] and value != held and first_conflict is None:
            first_conflict = slot
    return Merge(changed, first_conflict)

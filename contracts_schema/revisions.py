"""The one rule for repeats and corrections: the highest revision of an identity holds."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple, TypeVar

from contracts_schema.checks import NOT_MEASURED
from contracts_schema.inputs import IDENTITIES, Input
from contracts_schema.refusal import Refusal
from contracts_schema.wording import Message, shown

WITHDRAWN = -2
"""A half-hour that was taken back. Unlike one that was never measured, it remembers its revision."""

_Value = TypeVar("_Value", int, int | Decimal)


def supersedes(new: Input, stored: Input | None) -> bool:
    """Return whether `new` replaces what is stored for its identity. Raises `Refusal` on a conflict."""
    if stored is None or new.revision > stored.revision:
        return True
    if new.revision < stored.revision or (new.withdrawn == stored.withdrawn and (new.withdrawn or new == stored)):
        return False
    field = next(name for name in ("withdrawn", *new.__struct_fields__) if getattr(new, name) != getattr(stored, name))
    # A dead letter gives the supply point itself.
    names = [name for name in IDENTITIES[str(new.__struct_config__.tag)] if name != "supply_point"]
    identity = [Message("conflict.key", name=name, key=shown(getattr(new, name))) for name in names]
    point = getattr(new, "supply_point", None)
    raise conflict(field, getattr(new, field), getattr(stored, field), new.revision, point, identity)


def conflict(
    field: str,
    new: object,
    stored: object,
    revision: int,
    supply_point: str | None = None,
    identity: Sequence[Message] = (),
) -> Refusal:
    """Return the refusal of a value that differs from the one which the same revision already gave."""
    message = Message(
        "conflict",
        field=field,
        value=shown(new),
        stored=shown(stored),
        revision=revision,
        identity=Message("conflict.identity", keys=identity) if identity else None,
        next_revision=revision + 1,
    )
    return Refusal("conflict", message, supply_point)


class Merge(NamedTuple):
    changed: bool
    first_conflict: int | None


def merge_half_hours(
    values: list[_Value], revisions: list[int], first: int, new: Sequence[_Value], revision: int
) -> Merge:
    """Merge `new` into a day from slot `first`. Each half-hour is its own identity, so a conflict stops no other."""
    changed = False
    first_conflict = None
    for slot, value in enumerate(new, first):
        if value == NOT_MEASURED:
            continue
        stored = values[slot]
        if stored == NOT_MEASURED or revision > revisions[slot]:
            changed = True
            values[slot], revisions[slot] = value, revision
        elif revision == revisions[slot] and value != stored and first_conflict is None:
            first_conflict = slot
    return Merge(changed, first_conflict)

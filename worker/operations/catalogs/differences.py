"""What differs between two catalogs."""

from decimal import Decimal
from typing import NamedTuple

from worker.catalog import Catalog, differences, jumps


class ChangedValue(NamedTuple):
    """`place` starts with the plan's ID where the value is a plan's. None stands for a value that is absent."""

    place: str
    was: object
    now: object


class CatalogDifferences(NamedTuple):
    """`values` includes those of the added and dropped plans. `jumps` are the prices that moved suspiciously far."""

    added_plans: list[str]
    dropped_plans: list[str]
    values: list[ChangedValue]
    jumps: list[ChangedValue]

    def other_values(self) -> list[ChangedValue]:
        """Return the changed values that belong to no added or dropped plan."""
        whole_plans = {*self.added_plans, *self.dropped_plans}
        return [value for value in self.values if value.place.partition(" ")[0] not in whole_plans]


def compare_catalogs(old: Catalog, new: Catalog, jump_percent: Decimal | None = None) -> CatalogDifferences:
    """Return the differences. Jumps are looked for only if a percentage is given."""
    return CatalogDifferences(
        added_plans=sorted(new.plans.keys() - old.plans.keys()),
        dropped_plans=sorted(old.plans.keys() - new.plans.keys()),
        values=[ChangedValue(*value) for value in differences(old, new)],
        jumps=[] if jump_percent is None else [ChangedValue(*jump) for jump in jumps(old, new, jump_percent)],
    )

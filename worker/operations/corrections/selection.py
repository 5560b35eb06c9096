"""Choosing the bills that a replay covers."""

from worker.catalog import Catalog
from worker.ledger import Selection, is_under

__all__ = ["Selection", "lacks_plan", "overlap"]


def lacks_plan(catalog: Catalog, selection: Selection) -> bool:
    """Say whether the selection names a plan, or a prefix such as tokyo/m, that fits no plan of the catalog."""
    return bool(selection.plan) and not any(is_under(plan, selection.plan or "") for plan in catalog.plans)


def overlap(one: Selection, other: Selection) -> bool:
    """Say whether two selections can have a supply point, a plan and a bill month in common."""
    if one.supply_point and other.supply_point and one.supply_point != other.supply_point:
        return False
    if one.plan and other.plan and not (is_under(one.plan, other.plan) or is_under(other.plan, one.plan)):
        return False
    later_start = max(one.first_month or "", other.first_month or "")
    return one.has_month(later_start) and other.has_month(later_start)

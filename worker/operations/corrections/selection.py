"""Choosing the bills that a replay covers."""

from worker.catalog import Catalog
from worker.ledger import Selection, is_under

__all__ = ["Selection", "lacks_plan"]


def lacks_plan(catalog: Catalog, selection: Selection) -> bool:
    """Say whether the selection names a plan, or a prefix such as tokyo/m, that fits no plan of the catalog."""
    return bool(selection.plan) and not any(is_under(plan, selection.plan or "") for plan in catalog.plans)

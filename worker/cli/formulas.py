"""Saying when a file gives a fuel unit price that no plan would use."""

from contracts_schema import FuelUnitPrice
from contracts_schema.refusal import shown
from worker.catalog import Catalog
from worker.files import Entry


class UnknownFormulas:
    def __init__(self, catalog: Catalog) -> None:
        self._known = catalog.formula_names
        self._mentioned: set[str] = set()

    def mention(self, entry: Entry) -> None:
        event = entry.event
        if isinstance(event, FuelUnitPrice) and event.formula not in self._known | self._mentioned:
            from worker.cli.terminal import note  # It loads rich, which clean JSON Lines never need.

            self._mentioned.add(event.formula)
            note(
                f"{entry.file}:{entry.line}: warning: formula: {shown(event.formula)} is not in the catalog, so its "
                f"prices are kept and no bill uses them; the catalog has {', '.join(sorted(self._known))}"
            )

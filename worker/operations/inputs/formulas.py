"""Warning, once for each formula, of fuel unit prices that no plan would use."""

from collections.abc import Callable

from contracts_schema import FuelUnitPrice
from contracts_schema.wording import Message, shown
from worker.catalog import Catalog
from worker.files import Entry


class UnknownFormulas:
    def __init__(self, catalog: Catalog, warn: Callable[[Message], None]) -> None:
        self._warn = warn
        self._known = catalog.formula_names
        self._mentioned: set[str] = set()

    def mention(self, entry: Entry) -> None:
        event = entry.event
        if isinstance(event, FuelUnitPrice) and event.formula not in self._known | self._mentioned:
            self._mentioned.add(event.formula)
            place, formula = f"{entry.file}:{entry.line}", shown(event.formula)
            self._warn(Message("progress.unknown_formula", place=place, formula=formula, known=sorted(self._known)))

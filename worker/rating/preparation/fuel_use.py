"""What the checks are told about a fuel unit price that a bill uses."""
# mypyc: compile

from decimal import Decimal
from operator import attrgetter

from contracts_schema import FuelBasis
from contracts_schema.months import add_months
from worker.catalog import Catalog
from worker.checks import FuelUse
from worker.market import LAG_MONTHS, Market
from worker.rating.preparation.fuel_price import fuel_from_imports, fuel_price

_FOOTING = attrgetter("alpha", "beta", "gamma", "base_price", "cap")
"""A revision of any of these moves the unit price by itself. A new `base_unit`, as for a new tax rate, hardly does."""


def fuel_use(used: FuelBasis, bill_month: str, area: str, catalog: Catalog, market: Market) -> FuelUse:
    """Describe the price behind `used`, beside that of the month before.

    The month before is read from the market and leaves no stamp on the bill. It cannot change the bill's figures, so
    correcting it must not have a standing charge rated again.
    """
    name = used.formula
    own = fuel_price(name, bill_month, catalog, market, area=area) or used
    before = _price_before(own, bill_month, area, catalog, market)

    # A published unit price that lacks a first block's price takes that from the import prices, so both may be in use.
    imports = market.imports(add_months(used.first_month, LAG_MONTHS)) if used.first_month else None
    source = imports if own.first_month else market.unit(name, bill_month)
    is_swapped = imports and not imports.confirmed and (imports.coal or 0) > (imports.lng or 0)
    return FuelUse(
        name,
        bill_month,
        own.unit_price,
        own.first_month,
        bool(source and source.confirmed),
        before,
        imports if is_swapped else None,
        abs(own.unit_price),
        Decimal(0) if before is None else abs(own.unit_price - before),
    )


def _price_before(own: FuelBasis, bill_month: str, area: str, catalog: Catalog, market: Market) -> Decimal | None:
    """Return the unit price of the month before, if there is one that `own` can be compared with."""
    name, month = own.formula, add_months(bill_month, -1)
    formula, earlier = catalog.fuel_formula(name, bill_month), catalog.fuel_formula(name, month)
    if formula is None or earlier is None or _FOOTING(formula) != _FOOTING(earlier):
        return None
    if (before := fuel_price(name, month, catalog, market, area=area)) is None:
        return None
    imports = market.imports(add_months(before.first_month, LAG_MONTHS)) if before.first_month else None
    if own.first_month or imports is None:
        return before.unit_price
    # Utilities publish prices both with and without the formula's cap, and the event does not say which this one is.
    uncapped = fuel_from_imports(earlier.model_copy(update={"cap": None}), imports)
    return min(before.unit_price, uncapped.unit_price, key=lambda price: abs(own.unit_price - price))

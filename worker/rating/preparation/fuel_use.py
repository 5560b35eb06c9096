"""What the checks are told about a fuel unit price that a bill uses."""

from decimal import Decimal
from operator import attrgetter

from contracts_schema import FuelBasis
from contracts_schema.months import add_months
from worker.catalog import Catalog
from worker.checks import FuelUse
from worker.market import LAG_MONTHS, Market
from worker.rating.preparation.fuel_price import fuel_price

_FOOTING = attrgetter("alpha", "beta", "gamma", "base_price", "cap")
"""A revision of any of these moves the unit price by itself. A new `base_unit`, as for a new tax rate, hardly does."""


def fuel_use(used: FuelBasis, bill_month: str, area: str, catalog: Catalog, market: Market) -> FuelUse:
    """Describe the price behind `used`, beside that of the month before.

    The month before is read from the market and leaves no stamp on the bill. It cannot change the bill's figures, so
    correcting it must not have a standing charge rated again.
    """
    name, month_before = used.formula, add_months(bill_month, -1)
    own = fuel_price(name, bill_month, catalog, market, area=area) or used
    formula, earlier = catalog.fuel_formula(name, bill_month), catalog.fuel_formula(name, month_before)
    is_comparable = formula and earlier and _FOOTING(formula) == _FOOTING(earlier)
    before = fuel_price(name, month_before, catalog, market, area=area) if is_comparable else None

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
        before.unit_price if before else None,
        imports if is_swapped else None,
        abs(own.unit_price),
        abs(own.unit_price - before.unit_price) if before else Decimal(0),
    )

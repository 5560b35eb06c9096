"""燃料費調整単価: as published, or worked out from three months' import prices."""

from decimal import Decimal
from functools import lru_cache

from msgspec.structs import replace

from contracts_schema import FuelBasis, FuelPrices
from worker.exact import half_up, half_up_to, yen
from worker.market import Market, Quotes
from worker.tariffs import Catalog
from worker.tariffs.common import FuelFormula


def fuel_price(
    name: str, bill_month: str, catalog: Catalog, quotes: Quotes | Market, *, with_block: bool = False
) -> FuelBasis | None:
    """The unit price before any relief, and a first block's where asked for. What is published wins."""
    unit = None
    if (published := quotes.unit(name, bill_month)) and published.yen_per_kwh is not None:
        relief = catalog.relief(bill_month) if published.net_of_relief else 0
        unit, block = yen(published.yen_per_kwh + relief), published.first_block_yen if with_block else None
        if block is not None or not with_block:
            return FuelBasis(name, unit, block, relief_added_back=yen(relief) if relief else None)
    formula, imports = catalog.fuel_formula(name, bill_month), quotes.imports(bill_month)
    if formula is None or imports is None:
        return None
    found = fuel_from_imports(formula, imports)
    if not with_block:
        return replace(found, first_block_yen=None)
    return found if unit is None else replace(found, unit_price=unit)


@lru_cache(maxsize=1024)
def fuel_from_imports(formula: FuelFormula, imports: FuelPrices) -> FuelBasis:
    """平均燃料価格 to the nearest 100 yen, capped, then its distance from the base in sen a kWh."""
    crude, lng, coal = (Decimal(half_up(price or 0)) for price in (imports.crude, imports.lng, imports.coal))
    average = half_up(crude * formula.alpha + lng * formula.beta + coal * formula.gamma, 100) * 100
    thousands = Decimal(min(average, formula.cap or average) - formula.base_price) / 1000
    block_unit = formula.first_block_base_unit
    return FuelBasis(
        formula=formula.id,
        unit_price=half_up_to(thousands * formula.base_unit, 2),
        first_block_yen=None if block_unit is None else half_up_to(thousands * block_unit, 2),
        first_month=imports.first_month,
        crude=crude,
        lng=lng,
        coal=coal,
        average=average,
    )

"""燃料費調整単価: as published, or worked out from three months' import prices."""
# mypyc: compile

from decimal import Decimal

from msgspec.structs import replace

from contracts_schema import FuelBasis, FuelPrices
from contracts_schema.months import add_months
from worker.catalog import Catalog
from worker.catalog.common import FuelFormula
from worker.exact import half_up, half_up_to, yen
from worker.market import LAG_MONTHS, Market, Quotes


def fuel_price(
    name: str,
    bill_month: str,
    catalog: Catalog,
    quotes: Quotes | Market,
    *,
    with_block: bool = False,
    cap: int | None = None,
    area: str | None = None,
) -> FuelBasis | None:
    """Return the unit price before any relief, and a first block's price where asked for.

    A published price wins over one from import prices. `cap` is the plan's own limit, and applies to both.
    """
    unit, formula = None, catalog.fuel_formula(name, bill_month)
    if (published := quotes.unit(name, bill_month)) and published.yen_per_kwh is not None:
        relief = catalog.relief(bill_month, area) if published.net_of_relief else 0
        unit, block = yen(published.yen_per_kwh + relief), published.first_block_yen if with_block else None
        if formula and cap is not None and unit > (most := prices_at(formula, cap))[0]:
            return FuelBasis(name, most[0], most[1] if with_block else None, cap=cap)
        if block is not None or not with_block:
            return FuelBasis(name, unit, block, relief_added_back=yen(relief) if relief else None)
    imports = quotes.imports(add_months(bill_month, LAG_MONTHS - (formula.lag_months if formula else LAG_MONTHS)))
    if formula is None or imports is None:
        return None
    found = fuel_from_imports(formula, imports, cap)
    if not with_block:
        return replace(found, first_block_yen=None)
    return found if unit is None else replace(found, unit_price=unit)


def fuel_from_imports(formula: FuelFormula, imports: FuelPrices, cap: int | None = None) -> FuelBasis:
    """Round the average fuel price (平均燃料価格) to 100 yen, cap it, and price its distance from the base."""
    crude, lng, coal = [Decimal(half_up(price or 0)) for price in (imports.crude, imports.lng, imports.coal)]
    average = half_up(crude * formula.alpha + lng * formula.beta + coal * formula.gamma, 100) * 100
    unit, block = prices_at(formula, min(average, formula.cap or average, average if cap is None else cap))
    return FuelBasis(formula.id, unit, block, imports.first_month, crude, lng, coal, average, cap=cap)


def prices_at(formula: FuelFormula, average: int) -> tuple[Decimal, Decimal | None]:
    thousands, block_unit = Decimal(average - formula.base_price) / 1000, formula.first_block_base_unit
    block = None if block_unit is None else half_up_to(thousands * block_unit, 2)
    return half_up_to(thousands * formula.base_unit, 2), block

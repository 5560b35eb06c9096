"""燃料費調整単価の算定: from three months' import prices to a unit price."""

from collections.abc import Hashable
from decimal import Decimal
from functools import lru_cache
from typing import Protocol

from contracts_schema import FuelBasis, FuelPrices
from worker.exact import half_up, half_up_to

LAG_MONTHS = 5
"""Bill month B uses the import prices of months B-5 to B-3."""


class Formula(Hashable, Protocol):
    """The catalog's `FuelFormula`, which this package may not import."""

    @property
    def id(self) -> str: ...
    @property
    def alpha(self) -> Decimal: ...
    @property
    def beta(self) -> Decimal: ...
    @property
    def gamma(self) -> Decimal: ...
    @property
    def base_price(self) -> int: ...
    @property
    def cap(self) -> int | None: ...
    @property
    def base_unit(self) -> Decimal: ...
    @property
    def first_block_base_unit(self) -> Decimal | None: ...


@lru_cache(maxsize=1024)
def fuel_from_imports(formula: Formula, imports: FuelPrices) -> FuelBasis:
    crude, lng, coal = (Decimal(half_up(price or 0)) for price in (imports.crude, imports.lng, imports.coal))
    average = half_up((crude * formula.alpha + lng * formula.beta + coal * formula.gamma) / 100) * 100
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

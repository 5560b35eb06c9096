"""A catalog's rule for rounding."""

from decimal import Decimal
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field

from worker.pricing.amounts import Rounder, units
from worker.pricing.fields import CatalogTable


class Rounding(CatalogTable):
    """端数処理, to a multiple of `to` yen. `down` (切捨), `up` (切上) and `half_up` (四捨五入) go by magnitude."""

    way: Literal["down", "up", "half_up", "floor", "ceiling"]
    to: Annotated[Decimal, Field(gt=0, le=1000, decimal_places=6)] = Decimal(1)

    @cached_property
    def rounder(self) -> Rounder:
        return Rounder(self.way, units(self.to))

    def of(self, top: int, bottom: int = 1) -> int:
        return self.rounder.of(top, bottom)

    def __str__(self) -> str:
        unit = {Decimal(1): "the yen", Decimal("0.01"): "the sen"}.get(self.to, f"{self.to} yen")
        verb = {"floor": "floored", "ceiling": "raised"}.get(self.way, f"rounded {self.way.replace('_', ' ')}")
        return f"{verb} to {unit}"

"""A catalog's rule for rounding."""

from decimal import Decimal
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field

from contracts_schema.wording import Message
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

    @property
    def in_words(self) -> Message:
        return rounding_in_words(self.way, self.to)

    def __str__(self) -> str:
        return self.in_words.text


def rounding_in_words(way: str | None, to: Decimal | None, one: Message | None = None) -> Message:
    """Word a rounding of the catalog, or one that a line's working names. `one` names the unit if it is not yen."""
    unit = Message("working.the_sen") if to == Decimal("0.01") else Message("working.yen", yen=to)
    unit = (one or Message("working.the_yen")) if to == 1 else unit
    match way:
        case "down":
            return Message("working.round_down", unit=unit)
        case "up":
            return Message("working.round_up", unit=unit)
        case "half_up":
            return Message("working.round_half_up", unit=unit)
        case "floor":
            return Message("working.round_floor", unit=unit)
        case "ceiling":
            return Message("working.round_ceiling", unit=unit)
    return Message("working.unknown", op=f"round {way}")

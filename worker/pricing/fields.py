"""The building blocks of the catalog's model."""

from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Yen = Annotated[Decimal, Field(ge=0, le=10_000_000, decimal_places=6)]
SignedYen = Annotated[Decimal, Field(ge=-10_000_000, le=10_000_000, decimal_places=6)]
Amount = Annotated[Decimal, Field(ge=0, le=1_000_000, decimal_places=6)]
Percent = Annotated[Decimal, Field(ge=0, le=100, decimal_places=4)]
Whole = Annotated[int, Field(ge=0, le=10_000_000, strict=True)]
Text = Annotated[str, Field(min_length=1, max_length=500)]
Name = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9_./-]{0,99}$")]
Month = Annotated[str, Field(pattern=r"^20[0-9]{2}-(0[1-9]|1[0-2])$")]
MonthDay = Annotated[str, Field(pattern=r"^(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])$")]

PATTERN_ADVICE = {
    "^[a-z0-9]": "use lower-case letters, digits and - _ . /",
    "^20": 'write a month like "2018-08"',
    "^(?:": 'write a span of days like "07-01..09-30"',
    "^(0[1-9]": 'write a month and day like "07-01"',
}


class CatalogTable(BaseModel):
    """A table of a catalog file. An unknown key is a fault: ignoring a misspelt one would change bills."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Cited(CatalogTable):
    """A rule or price, with the article (条) of the plan document that gives it."""

    article: Text
    note: Text | None = None


class ForBillMonths(CatalogTable):
    """Something that holds from one bill month to another, both included. Either end may be open."""

    first_bill_month: Month | None = None
    last_bill_month: Month | None = None

    @cached_property
    def months(self) -> tuple[str, str]:
        return self.first_bill_month or "0000-00", self.last_bill_month or "9999-99"

    def covers(self, bill_month: str) -> bool:
        first, last = self.months
        return first <= bill_month <= last

    def overlaps(self, other: "ForBillMonths") -> bool:
        return self.months[0] <= other.months[1] and other.months[0] <= self.months[1]

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.months[0] > self.months[1]:
            raise ValueError(f"runs from {self.first_bill_month} back to {self.last_bill_month}; swap them")
        return self


def raise_all(faults: Iterable[str]) -> None:
    """Raise the faults as the lines of one error, since pydantic takes only one from a validator."""
    if found := list(faults):
        raise ValueError("\n".join(found))

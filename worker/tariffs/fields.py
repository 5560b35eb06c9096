"""The building blocks of the catalog's model."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Yen = Annotated[Decimal, Field(ge=0, le=10_000_000, decimal_places=6)]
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
    "^(0[1-9]": 'write a month and day like "07-01"',
}


class Table(BaseModel):
    """A table of a catalog file. An unknown key is a fault: ignoring a misspelt one would change bills."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Cited(Table):
    """A rule or price, with the article (条) of the plan document that gives it."""

    article: Text
    note: Text | None = None


def raise_all(faults: Iterable[str]) -> None:
    """pydantic takes one error from a validator, so several go as lines, which the report splits again."""
    if found := list(faults):
        raise ValueError("\n".join(found))

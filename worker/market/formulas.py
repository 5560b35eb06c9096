"""The names of fuel formulas, as feeds spell them."""

import unicodedata
from collections.abc import Collection

from contracts_schema import FuelUnitPrice, Refusal
from contracts_schema.refusal import invalid
from contracts_schema.wording import Message


def plain_name(formula: str) -> str:
    """As a catalog would have to spell it."""
    return "".join(unicodedata.normalize("NFKC", formula).casefold().split())


def misspelt_formula(event: object, known: Collection[str]) -> Refusal | None:
    """Any other unknown formula is kept, since a later catalog may have it."""
    if isinstance(event, FuelUnitPrice) and event.formula not in known and plain_name(event.formula) in known:
        return invalid("formula", event.formula, Message("record.misspelt_formula", formula=plain_name(event.formula)))
    return None

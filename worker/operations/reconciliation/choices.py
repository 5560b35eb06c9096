"""The values of `[rules]` that are tried, in families that each decide one stage of rating."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from itertools import product
from typing import get_args

from worker.catalog import Catalog
from worker.catalog.common import Rules
from worker.market import Market
from worker.pricing.rounding import Rounding
from worker.rating import Rater

RuleChanges = tuple[tuple[str, object], ...]
"""Settings with values other than the catalog's, in the order of `SETTINGS`."""

USAGE = ("kwh_rounding", "no_use")
TERMS = ("version_day", "size_rounding", "smallest_kw")
PRORATING = ("prorate_by", "prorate_ends", "prorate_tolerance_days")
TAX = ("tax_rounding",)
TOTALS = ("surcharge_rounding", "total_rounding")
FAMILIES = (USAGE, TERMS, PRORATING, TAX, TOTALS)
SETTINGS = tuple(setting for family in FAMILIES for setting in family)

_SEN = Decimal("0.01")
_OPEN_ENDED: Mapping[str, tuple[object, ...]] = {
    "smallest_kw": (Decimal("0.5"), Decimal(1)),
    "prorate_tolerance_days": (*range(32), 400),  # No period is 400 days off a month, so that is "never".
    "tax_rounding": (
        Rounding(way="floor"),
        Rounding(way="half_up"),
        Rounding(way="up"),
        Rounding(way="floor", to=_SEN),
        Rounding(way="half_up", to=_SEN),
    ),
}
_SCALES_USAGE = "reading_disagrees"
_RATERS_KEPT = 256


def values_of(setting: str, rules: Rules) -> list[object]:
    """Return the values to try. The catalog's own is first, and numbers follow by their distance from it."""
    own = getattr(rules, setting)
    others = [x for x in _OPEN_ENDED.get(setting) or get_args(Rules.model_fields[setting].annotation) if x != own]
    return [own, *sorted(others, key=lambda value: abs(value - own) if isinstance(value, int) else 0)]


def options_of(family: tuple[str, ...], rules: Rules) -> list[RuleChanges]:
    """Return every combination of a family's values, those that change the least first."""
    options = [
        tuple(pair for pair in zip(family, values, strict=True) if pair[1] != getattr(rules, pair[0]))
        for values in product(*(values_of(setting, rules) for setting in family))
    ]
    return sorted(options, key=len)


def as_toml(value: object) -> str:
    if isinstance(value, Rounding):
        return f'{{ way = "{value.way}", to = {value.to} }}'
    return f'"{value}"' if isinstance(value, str) else str(value)


class TrialRaters:
    """Gives a rater for the catalog with any changes to its rules."""

    def __init__(self, catalog: Catalog, market: Market) -> None:
        self.rules = catalog.rules
        # Only one check can change a total, through an approval that scales the half-hours to the reading.
        checks = {name: own if name == _SCALES_USAGE else ("off", own[1]) for name, own in catalog.checks.items()}
        self._catalog, self._market = replace(catalog, checks=checks), market
        self.under = lru_cache(_RATERS_KEPT)(self._rater)

    def rules_with(self, changes: RuleChanges) -> Rules:
        return self.rules.model_copy(update=dict(changes))

    def _rater(self, changes: RuleChanges) -> Rater:
        return Rater(replace(self._catalog, rules=self.rules_with(changes)), self._market)

"""Finding the rules under which the most bills agree, from their totals alone.

There are too many combinations to rate each bill under all of them. Most options of a family do the same to a given
bill, though, so a bill is rated once for each combination of the options that differ for it. That scores every
combination.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain, product
from math import prod
from typing import NamedTuple

from worker.catalog.plans import Version
from worker.operations.reconciliation import choices
from worker.operations.reconciliation.choices import FAMILIES, RuleChanges, TrialRaters
from worker.operations.reconciliation.own_side import OwnBill
from worker.rating.preparation.segments import full_days

Combination = tuple[int, ...]
"""The place of one option in each family."""


class SampledBill(NamedTuple):
    """`weight` is the number of like bills that it stands for."""

    own: OwnBill
    old_total: int
    weight: int


class BestRules(NamedTuple):
    """`ties` has, for each setting, the other values that do as well while the rest of `changes` stay."""

    changes: RuleChanges
    ties: dict[str, list[object]]
    combinations: int


class _Response(NamedTuple):
    """How a bill responds to the rules. `likes` maps each family's options to the first that does the same to it."""

    likes: tuple[tuple[int, ...], ...]
    agrees_under: frozenset[Combination]


class RuleSearch:
    def __init__(self, raters: TrialRaters) -> None:
        self._raters = raters
        self._options = [choices.options_of(family, raters.rules) for family in FAMILIES]
        self._prorating = [raters.rules_with(x) for x in self._options[FAMILIES.index(choices.PRORATING)]]
        self._responses = Counter[_Response]()

    def add(self, sampled: SampledBill) -> None:
        likes = tuple(_firsts(self._effects(sampled.own, at)) for at in range(len(FAMILIES)))
        agrees_under = [
            combination
            for combination in product(*(sorted(set(firsts)) for firsts in likes))
            if (charge := sampled.own.under(self._raters.under(self._changes(combination))).charge)
            and charge.total == sampled.old_total
        ]
        if agrees_under:
            self._responses[_Response(likes, frozenset(agrees_under))] += sampled.weight

    def best(self) -> BestRules:
        """Of the combinations that do best, return the one that changes the fewest settings."""
        likes = [
            _firsts([tuple(x.likes[at][option] for x in self._responses) for option in range(len(options))])
            for at, options in enumerate(self._options)
        ]
        scores = self._scores([sorted(set(firsts)) for firsts in likes])
        best = min(scores, key=lambda x: (-scores[x], len(self._changes(x)), x), default=(0,) * len(FAMILIES))
        changes, rules = self._changes(best), self._raters.rules
        ties: dict[str, list[object]] = {setting: [] for setting in choices.SETTINGS}
        for at, family in enumerate(FAMILIES):
            chosen = self._raters.rules_with(changes)
            for option, own in enumerate(self._options[at]):
                values = {name: dict(own).get(name, getattr(rules, name)) for name in family}
                moved = [name for name in family if values[name] != getattr(chosen, name)]
                if len(moved) == 1 and scores[*best[:at], likes[at][option], *best[at + 1 :]] == scores[best]:
                    ties[moved[0]].append(values[moved[0]])
        return BestRules(changes, ties, prod(map(len, self._options)))

    def _scores(self, distinct: list[list[int]]) -> Counter[Combination]:
        """Return the weight of the bills that agree under each combination of these options."""
        scores = Counter[Combination]()
        for response, weight in self._responses.items():
            for combination in response.agrees_under:
                alike = [
                    [option for option in distinct[at] if response.likes[at][option] == first]
                    for at, first in enumerate(combination)
                ]
                for each in product(*alike):
                    scores[each] += weight
        return scores

    def _changes(self, combination: Combination) -> RuleChanges:
        return tuple(chain.from_iterable(self._options[at][option] for at, option in enumerate(combination)))

    def _effects(self, own: OwnBill, at: int) -> Sequence[Hashable]:
        """Return, for each option of a family, a value that is equal for the options that do the same to this bill."""
        family, options = FAMILIES[at], self._options[at]
        if family is choices.TOTALS:  # Whether these matter depends on the sen that every other family leaves.
            return range(len(options))
        if family in (choices.USAGE, choices.TERMS):
            charges = [own.under(self._raters.under(changes)).charge for changes in options]
            return [charge and (charge.kwh, charge.lines_digest) for charge in charges]
        rating = own.under(self._raters.under(())).rating
        supply = own.account.timeline.supply(own.start, own.bill.end)
        if not (rating and supply and (spans := [segment.span for segment in rating.prepared.segments])):
            return [None] * len(options)
        if family is choices.TAX:
            adds_tax = any(_adds_tax(version) for span in spans for version in span.plan.versions)
            return range(len(options)) if adds_tax else [None] * len(options)
        return [tuple(full_days(supply.period, spans, rating.prepared.bill_month, x)) for x in self._prorating]


def _adds_tax(version: Version) -> bool:
    return version.tax_excluded or any(charge.tax == "excluded" for charge in version.charges)


def _firsts(effects: Iterable[Hashable]) -> tuple[int, ...]:
    """Return, for each value, the place of the first that equals it."""
    places: dict[Hashable, int] = {}
    return tuple(places.setdefault(effect, at) for at, effect in enumerate(effects))

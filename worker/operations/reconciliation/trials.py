"""The pairs of bills that rules could bring together: sampling them for the search, and counting its effect on all."""

import datetime as dt
import sqlite3
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence

from contracts_schema.months import days_in, month_of
from worker.ledger import Store
from worker.operations.reconciliation.choices import SETTINGS, RuleChanges, TrialRaters, as_toml
from worker.operations.reconciliation.own_side import OwnBill, stored_bill
from worker.operations.reconciliation.results import FoundRule, FoundRules, RuleEffect
from worker.operations.reconciliation.search import RuleSearch, SampledBill
from worker.operations.reporter import Reporter

SAMPLE = 1_000
_WEIGHT_OF_ONE = 1_000
"""Weights are whole, so that equal scores are exactly equal."""


class RuleTrials:
    def __init__(self, database: sqlite3.Connection, stores: Sequence[Store], raters: TrialRaters) -> None:
        self._database, self._stores, self._raters = database, stores, raters
        self._kinds = Counter[str]()
        database.execute("CREATE TABLE pairs (store INT, point TEXT, start INT, old_total INT, kind TEXT, lot INT)")

    def add(self, store: int, own: OwnBill, old_total: int) -> None:
        point, kind = own.account.supply_point, _kind(own, old_total)
        lot = zlib.crc32(f"{own.start}{point}".encode())
        self._kinds[kind] += 1
        values = store, point, own.start.toordinal(), old_total, kind, lot
        self._database.execute("INSERT INTO pairs VALUES (?, ?, ?, ?, ?, ?)", values)

    def find(self, reporter: Reporter) -> tuple[FoundRules, RuleChanges]:
        """Return the report of the best rules, and their changes to the catalog's."""
        search, size = RuleSearch(self._raters), min(SAMPLE, self._kinds.total())
        with reporter.stage("Trying rules", size) as advance:
            for sampled in self._sample():
                search.add(sampled)
                advance(1)
        changes, ties, combinations = search.best()
        without = [tuple(other for other in changes if other != change) for change in changes]
        effects, needed = self._effects(changes, without, reporter) if changes else ({}, Counter())
        together = effects.get(changes, RuleEffect(0, 0))
        if together.removes <= together.adds:  # The sample misled, or the catalog's rules are the best.
            changes, without, together = (), [], RuleEffect(0, 0)
        settings = []
        for (name, value), rest in zip(changes, without, strict=True):
            was, others = as_toml(getattr(self._raters.rules, name)), tuple(map(as_toml, ties[name]))
            settings.append(FoundRule(name, as_toml(value), was, effects[((name, value),)], needed[rest], others))
        undecided = tuple(name for name in SETTINGS if ties[name] and name not in dict(changes))
        return FoundRules(tuple(settings), together, undecided, combinations, size), changes

    def _sample(self) -> Iterator[SampledBill]:
        """Take bills from each kind in turn, so that a rare kind, such as a move in, is not lost among the usual."""
        rows = self._database.execute(
            "SELECT store, point, start, old_total, kind FROM pairs "
            "ORDER BY row_number() OVER (PARTITION BY kind ORDER BY lot, point, start), lot, point, start LIMIT ?",
            (SAMPLE,),
        ).fetchall()
        taken = Counter(row[-1] for row in rows)
        for store, point, start, old_total, kind in rows:
            own = stored_bill(self._stores[store], point, dt.date.fromordinal(start))
            yield SampledBill(own, old_total, _WEIGHT_OF_ONE * self._kinds[kind] // taken[kind])

    def _effects(
        self, changes: RuleChanges, without: list[RuleChanges], reporter: Reporter
    ) -> tuple[dict[RuleChanges, RuleEffect], Counter[RuleChanges]]:
        """Rate every pair under the changes, under each alone and under all but each.

        Return the effect of each trial, and how many bills agree under all the changes and not under that trial.
        """
        raters = {x: self._raters.under(x) for x in [(), changes, *((change,) for change in changes), *without]}
        outcomes = Counter[frozenset[RuleChanges]]()
        with reporter.stage("Counting what the rules change", self._kinds.total()) as advance:
            for store, point, start, old_total, _, _ in self._database.execute("SELECT * FROM pairs"):
                own = stored_bill(self._stores[store], point, dt.date.fromordinal(start))
                charges = {trial: own.under(rater).charge for trial, rater in raters.items()}
                outcomes[frozenset(trial for trial, x in charges.items() if x and x.total == old_total)] += 1
                advance(1)

        def only_under(trial: RuleChanges, other: RuleChanges) -> int:
            return sum(count for agreeing, count in outcomes.items() if trial in agreeing and other not in agreeing)

        effects = {trial: RuleEffect(only_under(trial, ()), only_under((), trial)) for trial in raters}
        return effects, Counter({trial: only_under(changes, trial) for trial in raters})


def _kind(own: OwnBill, old_total: int) -> str:
    """Return a name that bills share if the same rules are likely to matter to them."""
    assert own.charge
    start, end, agrees = own.start, own.bill.end, own.charge.total == old_total
    contracts = own.account.timeline.contracts
    changes = [(x.start == start, x.end == end) for x in contracts if start <= x.start < end or x.end == end]
    days_off = min(abs((end - start).days - days_in(month_of(start))), 12)
    if changes or days_off > 1:
        return f"{agrees} {days_off} {changes[:2]}"
    return f"{agrees} {days_off} {own.charge.plan} {own.charge.kwh <= 1}"

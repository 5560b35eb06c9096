"""Random histories of one supply point, against a fresh rating of the facts that they end in."""

import datetime as dt
from itertools import pairwise

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from msgspec.structs import replace

from contracts_schema import Refusal
from tests.support.desk import (
    POINT,
    Desk,
    MemoryStore,
    adjustment,
    approval,
    banded,
    contract,
    fuel_unit,
    half_hours,
    held_by,
    kinds,
    reading,
    shipped,
)
from worker.catalog import parse_catalog
from worker.checks import all_checks
from worker.ledger import PartitionState

MONTHS = ["2021-05", "2021-06", "2021-07", "2021-08", "2021-09", "2021-10"]
DAYS = [dt.date(2021, *day) for day in [(5, 10), (6, 8), (6, 10), (6, 20), (7, 10), (7, 25), (8, 10), (9, 10)]]
revisions = st.integers(0, 4)
withdrawn = st.sampled_from([False, False, False, True])
TERMS = [
    {"plan": "tokyo/m/lighting-b", "amperes": 30},
    {"plan": "tokyo/m/lighting-b", "amperes": 50},
    {"plan": "tokyo/tt/power", "kw": "3"},
    {"plan": "example/tepco/yorutoku-8"},
    {"plan": "example/tepco/yorutoku-8", "surcharge_reduction_percent": "80"},
    {"plan": "bands", "amperes": 30},
]
FAR = dt.date(2020, 6, 10)
"""The first day of the demand window of the June 2021 bill."""
CHECKED = parse_catalog({**shipped("examples").files, "bands.toml": banded().files["extra.toml"]})


def average(month, yen, **fields):
    return {"type": "spot_average", "area": "tokyo", "month": month, "yen_per_kwh": yen, **fields}


def outcome(desk):
    charges = {k: (c.customer_id, c.end, c.bill_month, c.kwh, c.lines, c.total) for k, c in desk.standing.items()}
    return charges, {e.bill_id: (e.end, e.waiting_for, e.missing, e.lines, e.total) for e in desk.estimates}


def indexes_of(store):
    """The sums of half-hours are worked out when they are used, so those are compared as they are read."""
    sums = [account.meter.day_totals(FAR, DAYS[-1]) for account in PartitionState(store).all_accounts()]
    waiting = {kind: count for kind, count in PartitionState(store).counts.waiting.items() if count}
    return {key: key[:1] == b"m" or value for key, value in store.items() if key[:1] not in b"en"}, sums, waiting


class History(RuleBasedStateMachine):
    @initialize(
        billed_from=st.sampled_from(["readings", "half_hours"]), terms=st.sampled_from(TERMS), holds=st.booleans()
    )
    def start(self, billed_from, terms, holds):
        self.catalog = CHECKED if holds else CHECKED.never_holding()
        self.desk = Desk(catalog=self.catalog)
        self.sent, self.facts = [], {}
        self.send(contract(**terms, start="2020-03-10", billed_from=billed_from), "2020-03-10")
        for month in MONTHS[1:]:
            self.send(fuel_unit(month, "1"), month)
            self.send(average(month, "25"), month)

    def send(self, event, identity):
        """The model: the highest revision holds, and of equal ones the first."""
        self.sent.append(event)
        self.note(event, identity)
        self.deliver(event)

    def note(self, event, identity):
        held = self.facts.get((event["type"], identity))
        if held is None or event.get("revision", 0) > held.get("revision", 0):
            self.facts[event["type"], identity] = event

    def deliver(self, event):
        try:
            return self.desk.send(event)
        except Refusal as refusal:
            assert refusal.code == "conflict"
            return []

    @rule(
        start=st.sampled_from([dt.date(2020, 3, 10), *DAYS[:-1]]),
        end=st.sampled_from([None, None, *DAYS]),
        terms=st.sampled_from(TERMS),
        fields=st.fixed_dictionaries(
            {
                "customer_id": st.sampled_from(["C-1", "C-1 ", "C-2"]),
                "reading_day": st.sampled_from([10, 10, 20]),
                "billed_from": st.sampled_from(["readings", "half_hours"]),
                "bill_from": st.sampled_from([None, None, None, *DAYS[:4]]),
                "end_reason": st.sampled_from(["cancelled", "succession"]),
                "revision": revisions,
                "withdrawn": withdrawn,
            }
        ),
    )
    def a_contract(self, start, end, terms, fields):
        self.send(contract(**terms, **fields, start=start, end=end if end and end > start else None), str(start))

    @rule(
        at=st.integers(0, 6),
        length=st.integers(1, 2),
        usage=st.sampled_from(
            [
                *({"kwh": kwh} for kwh in (0, 100, 400, 4000)),
                {"kwh": None, "meters": [{"kwh": 60}, {"kwh": 40}], "estimated": True},
                {"kwh": None, "band_kwh": {"昼": 70, "夜": 30}},
            ]
        ),
        rev=revisions,
        gone=withdrawn,
    )
    def a_reading(self, at, length, usage, rev, gone):
        self.send(reading(0, DAYS[at], DAYS[min(at + length, 7)], revision=rev, withdrawn=gone) | usage, DAYS[at])

    @rule(start=st.sampled_from(DAYS), kwh=st.sampled_from([100, 400, 4000]), rev=revisions, gone=withdrawn)
    def an_approval(self, start, kwh, rev, gone):
        self.send(approval(kwh, start=start, revision=rev, withdrawn=gone) | {"checks": list(all_checks())}, start)

    @rule(
        name=st.sampled_from("ab"),
        day=st.sampled_from(DAYS),
        yen=st.sampled_from([-9000, 50]),
        rev=revisions,
        gone=withdrawn,
    )
    def an_adjustment(self, name, day, yen, rev, gone):
        self.send(adjustment(yen, id=name, date=day, revision=rev, withdrawn=gone), name)

    @rule(kwh=st.sampled_from(["0.5", "5"]), rev=revisions, gone=withdrawn)
    def a_half_hour_a_year_before(self, kwh, rev, gone):
        self.send(half_hours(str(FAR), [kwh], revision=rev, withdrawn=gone), FAR)

    @rule(
        at=st.integers(0, 6), length=st.integers(1, 2), kwh=st.sampled_from(["0.1", "2"]), rev=revisions, gone=withdrawn
    )
    def some_half_hours(self, at, length, kwh, rev, gone):
        spans = list(pairwise(DAYS[at : at + length + 1]))
        for start, end in spans:
            self.note(half_hours(str(start), [kwh] * 48 * (end - start).days, revision=rev, withdrawn=gone), start)
        whole = half_hours(str(DAYS[at]), [kwh] * 48 * (spans[-1][1] - DAYS[at]).days, revision=rev, withdrawn=gone)
        self.sent.append(whole)
        self.deliver(whole)

    @rule(
        kind=st.sampled_from([fuel_unit, average]),
        month=st.sampled_from(MONTHS),
        yen=st.sampled_from(["2", "30"]),
        rev=revisions,
        gone=withdrawn,
    )
    def a_price(self, kind, month, yen, rev, gone):
        self.send(kind(month, yen, revision=rev, withdrawn=gone), month)

    @precondition(lambda self: self.sent)
    @rule(data=st.data())
    def a_repeat_publishes_nothing(self, data):
        assert self.deliver(data.draw(st.sampled_from(self.sent))) == []

    @rule()
    def a_replay_under_the_same_catalog_publishes_nothing(self):
        assert self.desk.replay() == []

    @rule()
    def the_indexes_follow_from_the_records_alone(self):
        assert indexes_of(self.desk.restored()) == indexes_of(self.desk.store)

    @invariant()
    def revisions_have_no_gap_deltas_add_up_and_no_day_is_ever_billed_twice(self):
        latest, balances = {}, {}
        for charge in self.desk.charges:
            before = latest.get(charge.bill_id)
            assert charge.revision == (before.revision if before else 0) + 1
            assert charge.delta == charge.total - (before.total if before else 0)
            latest[charge.bill_id] = charge
            balances[charge.customer_id] = balances.get(charge.customer_id, 0) + charge.delta
            spans = sorted((c.start, c.end) for c in latest.values() if c.reason != "withdrawn")
            assert all(one[1] <= other[0] for one, other in pairwise(spans))
        assert balances == {name: sum(c.total for c in latest.values() if c.customer_id == name) for name in balances}

    @invariant()
    def every_bill_is_as_a_fresh_rating_of_the_final_facts_has_it(self):
        if any("overlap" in kinds(estimate) for estimate in self.desk.estimates):
            return
        facts = [event for _, event in sorted(self.facts.items(), key=str) if not event.get("withdrawn")]
        fresh = Desk(*facts, catalog=self.catalog)
        if not held_by(self.desk) and not held_by(fresh):
            assert outcome(self.desk) == outcome(fresh)


class ClosedHistory(History):
    """A twin has its books closed now and then, and is rebuilt from its records. What it takes, it bills the same."""

    twin, closed_before = None, ""

    def deliver(self, event):
        self.twin = self.twin or Desk(catalog=self.catalog)
        if event.get("month", event.get("bill_month", "9")) < self.closed_before:
            return []  # This price would revise bills that the twin has closed.
        try:
            self.twin.send(event)
        except Refusal as refusal:
            if refusal.code == "closed_period":
                self.catch_up(event)
                return []
        return super().deliver(event) and []

    def catch_up(self, event):
        """Only half-hours can be taken in part."""
        if event["type"] == "half_hours":
            first, to = (
                dt.date.fromisoformat(event["start"][:10]),
                PartitionState(self.twin.store).account(POINT).closed_to,
            )
            if rest := event["kwh"][48 * (to - first).days :]:
                super().deliver(event | half_hours(str(to), rest))

    @rule(first=st.integers(0, 2), metered=st.booleans(), before=st.sampled_from(MONTHS[2:]))
    def a_few_months_and_a_closing(self, first, metered, before):
        for start, end in pairwise([dt.date(2021, month, 10) for month in range(5 + first, 10)]):
            days = half_hours(str(start), ["0.1"] * 48 * (end - start).days)
            for event in [days] * metered + [reading(144, start, end)]:
                self.sent.append(event)
                self.deliver(event)
        self.twin.close(before)
        self.closed_before = max(self.closed_before, before)
        self.twin.store = self.twin.restored() | {k: v for k, v in self.twin.store.items() if k.startswith(b"e/")}
        self.twin.store = MemoryStore(self.twin.store)
        self.twin.use(self.catalog)

    def a_repeat_publishes_nothing(self):
        """One that was refused as closed may since have become harmless."""

    def every_bill_is_as_a_fresh_rating_of_the_final_facts_has_it(self):
        """The model of the facts does not know which were refused."""

    @invariant()
    def the_twin_has_published_the_same(self):
        """Its charges differ only in saying how far the books are closed."""
        charges = [replace(x, basis=replace(x.basis, closed_before=None)) for x in self.twin.charges]
        assert (charges, self.twin.estimates) == (self.desk.charges, self.desk.estimates)


TestClosedHistory = ClosedHistory.TestCase
TestClosedHistory.settings = settings(max_examples=40, stateful_step_count=20, phases=[Phase.generate])
TestHistory = History.TestCase
TestHistory.settings = settings(max_examples=80, stateful_step_count=20, phases=[Phase.generate])

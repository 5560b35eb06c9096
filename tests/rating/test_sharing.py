"""What the rater keeps from one bill must never show in another."""

import datetime as dt
import json
import random
from decimal import Decimal

from contracts_schema import from_fields
from tests.bench import loads
from tests.support import population
from tests.support.desk import adjustment, contract, fuel_unit, shipped
from worker.ledger.timeline import Timeline
from worker.market import Market
from worker.pricing.amounts import SEN, YEN
from worker.pricing.bill import Head, Row
from worker.rating import Rater, Usage, one_offs
from worker.rating.encoding import _PLACES, encoded
from worker.rating.rater import _MOST_KEPT, _STRIDE


def test_a_bill_has_the_same_figures_whatever_was_rated_before_it():
    rng, market, cases = random.Random(0), Market(), []
    for event in loads.prices():
        market.apply(from_fields(event))
    for fields in population.contracts(150, start="2021-03-01"):
        fields |= {name: "7" for name in ("kva", "kw") if name in fields}
        fields |= rng.choice([{}, {}, {"surcharge_reduction_percent": "80"}, {"end": "2022-07-20"}])
        timeline = Timeline([from_fields(fields | {"reading_day": 20})])
        period = timeline.cover(dt.date(2022, 6, rng.choice([8, 20, 21])), dt.date(2022, 7, 20)).period
        for kwh in ("0", "0.4", "300", "299.5", "900"):
            summer = rng.choice([None, None, Decimal(0)])
            extra = rng.choice([(), (), (one_offs.adjustment(from_fields(adjustment())),)])
            cases.append((period, Usage(Decimal(kwh), summer), extra))

    def rated(rater, case):
        rating = rater.rate(*case)
        return rating.figures, rating.warnings, rating.waits, rating.reads_from

    shared, alone = Rater(shipped(), market), [rated(Rater(shipped(), market), case) for case in cases]
    assert all(figures for figures, *_ in alone)
    assert [rated(shared, case) for case in cases * 2] == alone * 2


def test_bills_that_are_kept_in_one_place_are_told_apart():
    market = Market()
    market.apply(from_fields(fuel_unit()))
    days = dt.date(2018, 11, 10), dt.date(2018, 12, 10)
    thirty, forty = (Timeline([from_fields(contract(amperes=size))]).cover(*days).period for size in (30, 40))
    # The two are numbered 1 and 2, so the first three share a place.
    bills = [(thirty, 2000), (forty, 2000 - _STRIDE), (thirty, 2000 + _MOST_KEPT), (thirty, 100), (forty, 100)]

    def totals(rater):
        return [rater().rate(period, Usage(Decimal(kwh))).figures.total for period, kwh in bills]

    shared, alone = Rater(shipped(), market), totals(lambda: Rater(shipped(), market))
    assert [totals(lambda: shared) for _ in range(4)] == [alone] * 4


def test_lines_that_are_kept_in_one_place_are_told_apart():
    head, amount = Head("energy", "電力量料金"), YEN
    other = amount + (2**61 - 1) * SEN  # Python hashes a whole number by what that prime leaves of it.
    rows = [Row(head, 1, (), amount), Row(head, 1, (), other), Row(head, 2, (), other), Row(head, 2, ("1/2",), other)]
    lines = json.loads(bytes(encoded(rows, None)[0]))
    assert [(Decimal(x["amount"]) * 100, x["quantity"], x.get("factors")) for x in lines] == [
        (row.amount // SEN, str(row.quantity), list(row.factors) or None) for row in rows
    ]


def test_equal_lines_under_two_heads_that_are_kept_in_one_place_are_told_apart():
    places, count = {}, 0
    while id(head := Head("energy", str(count))) % _PLACES not in places:
        places[id(head) % _PLACES], count = head, count + 1
    heads = [places[id(head) % _PLACES], head]
    lines = json.loads(bytes(encoded([Row(own, 1, (), YEN) for own in heads], None)[0]))
    assert [line["label"] for line in lines] == [own.label for own in heads]

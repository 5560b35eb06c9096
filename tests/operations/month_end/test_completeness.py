"""Whether every supply point has its bill. Period 0 is billed in July 2022, and its usual bill is 12,501 yen."""

import datetime as dt
import json

import pytest

from contracts_schema import from_fields
from tests.lifecycle.model import ABSURD_KWH
from tests.lifecycle.story import Story, number_of
from tests.support.desk import POINT, contract
from worker.ledger import Selection
from worker.ledger.model.timeline import Timeline
from worker.operations.upkeep.audit_completeness import Completeness

JULY, AUGUST = "2022-07", "2022-08"
COUNTS = ("supplied", "billed", "waiting", "held", "missing")


def audit(story, *flags, status=0):
    lines = [json.loads(x) for x in story.run("audit", "--json", *flags, status=status).output.splitlines()]
    return {kind: [x for x in lines if x["type"] == kind] for kind in {x["type"] for x in lines}}


def counts(found):
    return {x["bill_month"]: tuple(x[name] for name in COUNTS) for x in found["completeness"]}


def test_each_supply_point_is_billed_waiting_held_or_missing(site):
    story = Story(site, range(1, 5), periods=1)
    story.use(1, 0)
    story.use(1, 1)  # August's fuel price has not come.
    story.use(2, 0, ABSURD_KWH)
    story.use(3, 1)  # This passes over July's reading, for which a bill now waits.
    found = audit(story, "--to", AUGUST, "--completeness")
    assert counts(found) == {JULY: (4, 1, 1, 1, 1), AUGUST: (4, 0, 2, 0, 2)}
    assert sorted((x["supply_point"], x["start"], x["first_month"], x["last_month"]) for x in found["missing"]) == [
        (number_of(2), "2022-07-01", AUGUST, AUGUST),
        (number_of(4), "2022-06-01", JULY, AUGUST),
    ]
    assert counts(audit(story, "--from", AUGUST, "--to", AUGUST, "--completeness")) == {AUGUST: (4, 0, 2, 0, 2)}
    text = story.run("audit", "--to", AUGUST).output
    assert [JULY, "4", "1", "1", "1", "1"] in [line.split() for line in text.splitlines()]
    assert number_of(4) in text
    assert "1 of 4 supply points are billed" in text


def test_a_missing_bill_fails_the_audit_only_when_a_flag_asks(site):
    story = Story(site, (1, 2), periods=1)
    story.use(1, 0)
    assert not audit(story, "--to", JULY).keys() & {"completeness", "missing", "posting_month", "finding"}
    assert counts(audit(story, "--to", JULY, "--require-complete", status=1)) == {JULY: (2, 1, 0, 0, 1)}
    story.use(2, 0)
    assert counts(audit(story, "--to", JULY, "--require-complete")) == {JULY: (2, 2, 0, 0, 0)}
    story.close(1)
    assert counts(audit(story, "--to", AUGUST, "--completeness")) == {JULY: (2, 2, 0, 0, 0), AUGUST: (2, 0, 0, 0, 2)}


@pytest.mark.lengthy
def test_posting_months_are_totalled_and_one_that_has_lost_charges_is_shown(site):
    def posted(status):
        found = audit(story, "--to", AUGUST, "--completeness", status=status)["posting_month"]
        return [(x["posting_month"], x["delta"], x["tax"], x["is_cut_off"], x["has_moved"]) for x in found]

    story = Story(site, periods=1)
    story.use(1, 0)
    story.cut_off(0)
    story.use(1, 0, 251)
    whole = [(JULY, 12_501, 1_136, True, False), (AUGUST, 8_865 - 12_501, 805 - 1_136, False, False)]
    assert posted(0) == whole
    story.lose("charges")
    assert posted(1) == [(JULY, 0, 0, True, True)]
    story.repair()
    assert posted(0) == whole


def test_an_audit_to_the_end_of_time_counts_only_a_year_ahead(site):
    months = audit(Story(site, periods=1), "--to", "9999-12", "--completeness")["completeness"]
    assert [x["not_due"] for x in months[-12:]] == [1] * 12
    assert sum(x["not_due"] for x in months) <= 13


def test_a_contract_that_says_never_with_the_year_9999_stops_neither_audit_nor_report(site):
    story = Story(site, periods=2)
    story.use(1, 0)
    nevers = [{"end": "9999-12-30"}, {"end": "9999-12-31"}, {"bill_from": "9999-12-31"}, {"bill_from": "9999-12-30"}]
    usual = {"plan": "tokyo/m/lighting-b", "start": "2022-06-01", "reading_day": 1}
    site.send([contract(**usual, **never, supply_point=number_of(n)) for n, never in enumerate(nevers, 2)])
    site.settle()
    assert counts(audit(story, "--to", JULY, "--completeness")) == {JULY: (3, 1, 0, 0, 2)}
    assert json.loads(story.run("unbilled", JULY, "--json").output.splitlines()[-1])["rows"] == 3


def months_with_no_bills(*contracts, today):
    completeness = Completeness(Selection(None, None, "2019-06"), dt.date.fromisoformat(today))
    completeness.add(POINT, Timeline([from_fields(x) for x in contracts]), None, [])
    return {x.bill_month: (x.missing, x.not_due) for x in completeness.months()}


def test_a_period_is_missing_only_once_it_has_ended():
    supply = contract(start="2019-03-10")
    assert months_with_no_bills(supply, today="2019-05-09") == {"2019-04": (1, 0), "2019-05": (0, 1), "2019-06": (0, 1)}
    assert months_with_no_bills(supply, today="2019-05-10") == {"2019-04": (1, 0), "2019-05": (1, 0), "2019-06": (0, 1)}


def test_nothing_is_owed_before_bill_from_or_in_a_vacancy_and_a_change_of_customer_counts_once():
    leaves = contract(bill_from="2019-01-10", end="2019-02-20")
    comes = contract(start="2019-02-25", end="2019-03-10", customer_id="C-2")
    later = contract(start="2019-05-10", customer_id="C-3")
    found = months_with_no_bills(leaves, comes, later, today="2020-01-01")
    assert found == dict.fromkeys(["2019-02", "2019-03", "2019-06"], (1, 0))

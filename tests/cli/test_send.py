"""`send` previews a price that would move standing bills, and says when a file's rows become conflicts."""

import datetime as dt
import json
from unittest.mock import patch

import pytest

from tests.lifecycle.sites import memory_site
from tests.support.desk import contract, fuel_unit, reading
from worker.cli.commands.billing import send as send_command
from worker.failure import Failure
from worker.operations.corrections import outlook

POINTS = [f"03{number:020}" for number in (1, 2, 3)]
PRICE = fuel_unit(yen="1.00")
DEARER = fuel_unit(yen="2.00")
WITHDRAWN = {"withdrawn": True, "revision": 1}
TWO_BILLS = "would move 2 standing bills, by +200 yen in all"  # One yen more on each of 2 × 100 kWh.


@pytest.fixture
def site(tmp_path):
    """Two bills of 100 kWh stand."""
    with memory_site(tmp_path) as site:
        site.start()
        site.send([PRICE, *(contract("tokyo/tt/lighting-b", supply_point=point) for point in POINTS)])
        site.send([reading("100", supply_point=point) for point in POINTS[:2]])
        site.settle()
        yield site


def send(site, events, *flags, answer=None):
    """Return the command's outcome and the questions that it asked. With an `answer`, there is a terminal."""
    (file := site.folder / "events.jsonl").write_text("".join(json.dumps(event) + "\n" for event in events))
    questions = []
    with patch.multiple(
        send_command, has_terminal=lambda: answer is not None, confirmed=lambda text: questions.append(text) or answer
    ):
        outcome = site.run("send", file, *flags)
    site.settle()
    return outcome, questions


@pytest.mark.parametrize(
    ("flags", "answer", "questions", "is_sent"),
    [((), False, 1, False), ((), True, 1, True), (("--yes",), False, 0, True), ((), None, 0, True)],
)
def test_a_price_that_moves_standing_bills_is_previewed_and_asked_about_at_a_terminal(
    site, flags, answer, questions, is_sent
):
    outcome, asked = send(site, [DEARER], "--revision", 1, *flags, answer=answer)
    assert TWO_BILLS in outcome.errors
    assert (outcome.status, outcome.output, len(asked)) == (0 if is_sent else 1, "", questions)
    assert len(site.values("charges")) == (4 if is_sent else 2)


def test_a_withdrawn_price_and_one_that_a_check_would_hold_are_asked_about_too(site):
    assert "would move 2 standing bills, by -" in send(site, [PRICE | WITHDRAWN], answer=False)[0].errors
    outcome, asked = send(site, [fuel_unit(yen="41.00")], "--revision", 1, answer=False)
    assert asked and "2 standing bills, by +8,000 yen in all. Checks would hold 2 of them" in outcome.errors


@pytest.mark.parametrize(
    "price", [PRICE, PRICE | {"revision": 1}, fuel_unit("2019-01"), DEARER | {"formula": "kansai"}]
)
def test_a_price_that_moves_no_standing_bill_is_sent_without_a_question(site, price):
    site.send([reading("100", "2018-12-10", "2019-01-10", supply_point=POINTS[0])])
    outcome, asked = send(site, [price], answer=False)
    assert (outcome.status, outcome.errors, asked) == (0, "Sent 1 event.\n", [])


def test_with_no_worker_a_person_still_gets_the_preview_and_a_script_only_sends(site):
    site.stop()
    assert TWO_BILLS in send(site, [DEARER], "--revision", 1, answer=False)[0].errors
    assert send(site, [DEARER, reading("101", supply_point=POINTS[0])])[0] == (0, "", "Sent 2 events.\n")


def test_a_preview_that_fails_stops_a_person_and_not_a_script(site):
    with patch.object(outlook, "preview_prices", side_effect=Failure("no answer")):
        assert send(site, [DEARER], "--revision", 1, answer=True)[0].status == 1
        assert len(site.values("prices")) == 1
        assert send(site, [DEARER], "--revision", 1)[0].status == 0
    assert len(site.values("charges")) == 4


def test_a_changed_file_exits_1_until_it_has_a_higher_revision_and_its_new_rows_are_sent(site):
    events = [DEARER, *(reading("101", supply_point=point) for point in POINTS)]
    for _ in range(2):
        outcome, _ = send(site, events)
        assert outcome.status == 1
        assert all(words in outcome.errors for words in ("Conflicts: 3.", f"{POINTS[0]}: kwh", "--revision 1"))
        assert len(site.values("charges")) == 3
    assert send(site, events, "--revision", 1)[0].status == 0


def test_a_repeat_exits_0_beside_the_conflict_of_another_feed(site):
    site.send([reading("999", supply_point=POINTS[0])])
    assert send(site, [PRICE, reading("100", supply_point=POINTS[0])])[0] == (0, "", "Sent 2 events.\n")
    assert len(site.values("dead-letters")) == 1


def test_send_and_status_warn_of_a_bill_from_far_ahead_until_it_is_corrected(site):
    def terms(number, **fields):
        return contract("tokyo/tt/lighting-b", supply_point=f"03{number:020}", **fields)

    day, soon = "2096-11-10", str(dt.date.today() + dt.timedelta(60))
    events = [terms(4, bill_from=day), terms(5, bill_from=soon), terms(6, start="2096-11-10", bill_from="2096-11-10")]
    for flags in (["--dry-run"], []):
        errors = send(site, events, *flags)[0].errors
        assert errors.count("warning") == 1 and f":1: warning: bill_from (計算開始日): {day}" in errors
    output = site.run("status").output
    assert output.count("Ahead") == 1 and f"03{4:020} is not billed until {day}" in output
    send(site, [terms(4, bill_from="2018-11-10", revision=1)])
    assert json.loads(site.run("status", "--json").output)["bill_from_far_ahead"] == []

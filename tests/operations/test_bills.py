"""What changed between revisions. The plan's basic charge is 800.28 yen at 30 A, and its first 120 kWh cost 18.54."""

import datetime as dt
from itertools import pairwise

import pytest

from tests.support.desk import Desk, adjustment, approval, contract, dearer, fuel_unit, reading, shipped
from worker.operations.bills.revisions import what_changed
from worker.operations.spelling import period_in_words


def billed():
    """The bill is 800.28 + 100 × 18.54 + 290 of surcharge = 2,944 yen."""
    return Desk(fuel_unit(), contract(), reading("100"))


def said(desk, language="en"):
    names = {shipped().digest: "1", desk.catalog.digest: "2"}
    changes = [what_changed(old, new, names) for old, new in pairwise(desk.charges)]
    return [sentence.in_language(language) for sentences in changes for sentence in sentences]


@pytest.mark.parametrize(
    ("events", "sentences"),
    [
        (
            [reading("120", revision=1)],  # 20 kWh more at 18.54 + 2.90.
            [
                "The reading was corrected",
                "The usage changed from 100 to 120 kWh",
                "The total rose by 429 yen, from 2,944 to 3,373",
            ],
        ),
        (
            [fuel_unit(yen="-1.50", revision=1)],
            [
                "The fuel unit price changed from 0.00 to -1.50 yen a kWh",
                "The total fell by 150 yen, from 2,944 to 2,794",
            ],
        ),
        ([adjustment()], ["The adjustment a was added", "The total fell by 1,000 yen, from 2,944 to 1,944"]),
        (
            [contract(amperes=60, revision=1)],
            [
                "The contract from 2018-04-10 was corrected",
                "The contract size changed from 30 A to 60 A",
                "The total rose by 800 yen, from 2,944 to 3,744",
            ],
        ),
        (
            [contract(customer_id="C-2", revision=1)],
            [
                "The charge to C-1 was withdrawn, and 2,944 yen taken off their account",
                "The bill is now charged to C-2 instead of C-1, at 2,944 yen",
            ],
        ),
        (
            [reading("100", revision=1, withdrawn=True), reading("100", revision=2)],
            [
                "The charge to C-1 was withdrawn, and 2,944 yen taken off their account",
                "The bill that was withdrawn is charged again, at 2,944 yen",
            ],
        ),
    ],
)
def test_a_revision_says_what_changed_and_what_that_did_to_the_total(events, sentences):
    desk = billed()
    for event in events:
        desk.send(event)
    assert said(desk) == sentences


def test_a_replay_names_the_catalogs_by_number():
    desk = billed()
    desk.use(dearer())
    desk.replay()
    assert said(desk, "ja") == [
        "計算に使う料金表が 1 から 2 に変わりました",
        "請求額は 2,944 円から 3,044 円になり、100 円増えました",
    ]


def test_a_held_correction_is_described_as_its_revision_will_be():
    desk = billed()
    desk.send(reading("50000", revision=1))
    held = [sentence.text for sentence in what_changed(desk.charges[0], desk.estimates[0], {})]
    desk.send(approval(50000))
    assert said(desk) == [held[0], "desk approved the bill", *held[1:]]


def test_a_period_shows_its_last_billed_day_and_never_runs_backwards():
    start = dt.date(2024, 2, 1)
    assert period_in_words(start, dt.date(2024, 3, 1)).text == "2024-02-01 – 2024-02-29"
    assert period_in_words(start, start).text == "2024-02-01 (no days of supply)"

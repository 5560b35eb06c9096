"""Approvals and named adjustments through real commands and partition owners: in memory, and on Kafka when slow."""

import json

import pytest

from tests.lifecycle.model import ABSURD_KWH
from tests.lifecycle.story import Story, number_of
from worker.streaming.partitions import inbox

USUAL = 12_501


@pytest.fixture
def story(site):
    story = Story(site)
    story.use(1, 0)
    return story


def feed_approval(story, period):
    identity = {"type": "approval", "supply_point": number_of(1), "start": str(story.day(period))}
    return identity | {"checks": ["usage_above_capacity"], "kwh": ABSURD_KWH, "by": "feed"}


@pytest.mark.parametrize("turn_records", [4_000, 2])
def test_an_approval_does_not_overtake_a_reading_that_was_sent_before_it(story, monkeypatch, turn_records):
    monkeypatch.setattr(inbox, "TURN_RECORDS", turn_records)
    story.use(1, 1, ABSURD_KWH)
    story.stop()
    for period in (2, 3, 1):
        story.use(1, period)
    story.site.send([feed_approval(story, 1)])
    story.start()
    assert story.owed() == 4 * USUAL
    assert [json.loads(text)["kwh"] for text in story.site.values("charges")] == [351] * 4


def test_an_approval_that_waits_for_readings_holds_back_no_other_supply_points_contract(site, monkeypatch):
    story = Story(site, points=(1, other := 1_001))
    monkeypatch.setattr(inbox, "TURN_RECORDS", 3)
    story.stop()
    for partition in (0, 1):
        site.send([feed_approval(story, 3)], partition)
    story.contract(other, 1, "next tenant")
    for period in range(4):
        story.use(other, period)
    story.start()
    assert story.owed("next tenant") == 3 * USUAL
    assert len(site.values("charges")) == 4


def test_explain_shows_who_gave_each_approval(story):
    story.use(1, 1, ABSURD_KWH)
    story.approve(1, 1, by_feed=True)
    story.contract(1, 1, "D-1")
    story.restart(empty_disk=True)
    story.approve(1, 1)
    shown = story.run("explain", number_of(1)).output
    assert "Earlier approved by feed at 5,000 kWh" in shown
    assert "Approved by desk at 5,000 kWh" in shown


def test_a_refund_after_closing_reaches_who_moved_out_once_through_a_restore(story):
    story.contract(1, 1, "next tenant")
    story.use(1, 1)
    story.back_up()
    story.close(1)
    story.refund(1, "r", 1, -3_000, "C-1")
    story.check()
    story.restore()
    story.close(2)
    story.back_up()
    story.refund(1, "r", 1, -4_000, "C-1")
    story.refund(1, "s", 0, 500, "C-1")
    story.restore()
    assert (story.owed("C-1"), story.owed("next tenant")) == (USUAL - 3_500, USUAL)
    assert "-4,000" in story.run("explain", number_of(1)).output

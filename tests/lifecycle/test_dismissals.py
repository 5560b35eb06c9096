"""A dismissed dead letter stays dismissed through all upkeep, in memory and among the slow tests on Kafka."""

import json

import pytest

from tests.lifecycle.story import Story, number_of
from worker.operations.system import dismiss

WHO = "--by", "desk", "--note", "a test feed"


@pytest.fixture
def story(site):
    return Story(site, periods=1)


def open_letters(story):
    return json.loads(story.run("status", "--json", status=None).output)["dead_letters"]


def test_a_dismissal_outlasts_a_restart_a_repartition_lost_topics_and_a_restore(story):
    first, *_ = [story.refuse(point) for point in (1, 2, 3)]
    story.dismiss(first, "試験データ")
    story.dismiss(first, "a second time")
    story.back_up()
    for step in (lambda: story.restart(True), story.repartition, lambda: story.lose("commands"), story.restore):
        step()
        story.check()
        assert open_letters(story) == {"unknown_plan": 2}
    assert "試験データ" in story.run("dismiss", "--list").output


def test_letters_are_dismissed_by_supply_point_or_code_even_once_their_topic_is_lost(story, monkeypatch):
    monkeypatch.setattr(dismiss, "_LETTERS_A_COMMAND", 2)
    for point in range(6):
        story.refuse(point)
    assert "Would dismiss 6 " in story.run("dismiss", "--code", "unknown_plan", "--dry-run").output
    assert "Dismissed 1 " in story.run("dismiss", "--supply-point", number_of(100), *WHO).output
    assert "Sent 5 " in story.run("redrive").output
    story.lose("dead-letters")
    assert open_letters(story) == {"unknown_plan": 5}
    assert "Dismissed 5 " in story.run("dismiss", "--code", "unknown_plan", *WHO).output
    assert open_letters(story) == {}


def test_a_letter_that_was_dismissed_by_mistake_can_be_redriven_by_its_id(story):
    story.dismiss(letter := story.refuse(1), "a mistake")
    withdrawal = {"type": "contract", "supply_point": number_of(101), "start": str(story.day(0)), "withdrawn": True}
    story.site.send([withdrawal | {"revision": 99}])  # This makes the refused one a stale repeat, which is taken in.
    story.site.settle()
    assert "Sent 1 " in story.run("redrive", "--id", letter).output
    story.site.settle()
    assert (story.run("dismiss", "--list", "--json").output, open_letters(story)) == ("", {})


def test_a_dismissal_needs_a_filter_a_note_and_a_worker(story):
    story.refuse(1)
    assert "--code" in story.run("dismiss", *WHO, status=2).errors
    assert "note: it is blank" in story.run("dismiss", "--code", "unknown_plan", *WHO[:3], "　", status=2).errors
    story.stop()
    assert "no worker is running" in story.run("dismiss", "--code", "unknown_plan", *WHO, status=1).errors
    story.start()
    assert open_letters(story) == {"unknown_plan": 1}

"""A month that is cut off keeps its figures. Each test runs in memory, and among the slow tests on Kafka too.

A bill of 30 A and 351 kWh is 12,501 yen, and one of 251 kWh is 8,865. Period 0 is billed in July 2022.
"""

import json
from unittest.mock import patch

import pytest

from tests.lifecycle.memory_kafka import MemoryAdmin
from tests.lifecycle.model import ABSURD_KWH
from tests.lifecycle.sites import memory_site
from tests.lifecycle.story import FUEL, Story, month
from worker.streaming.kafka.admin import GroupMember
from worker.streaming.partitions import turn

USUAL, LESS = 12_501, 8_865
JULY, AUGUST = month(0), month(1)


@pytest.fixture
def story(site):
    story = Story(site, periods=2)
    story.use(1, 0)
    return story


@pytest.fixture
def in_memory(tmp_path):
    with memory_site(tmp_path) as site:
        story = Story(site, periods=2)
        story.use(1, 0)
        yield story


def postings(story):
    charges = sorted(map(json.loads, story.site.values("charges")), key=lambda x: (x["bill_id"], x["revision"]))
    return [(charge["posting_month"], charge["delta"]) for charge in charges]


def test_a_correction_after_the_cutoff_is_posted_in_the_next_month(story):
    story.cut_off(0)
    story.use(1, 0, 251)
    story.check()
    assert postings(story) == [(JULY, USUAL), (AUGUST, LESS - USUAL)]
    assert story.recorded_totals() == {JULY: USUAL}
    assert "cut off already" in story.run("cutoff", JULY).output


def test_a_cutoff_waits_for_earlier_input_and_for_the_sweep_and_the_replay_before_it(site):
    points = range(1, 7)
    story = Story(site, points, periods=1)
    for point in points[:-1]:
        story.use(point, 0)
    story.stop()
    story.use(points[-1], 0, partition=0)
    story.price(0, FUEL + 1)
    story.publish(100)
    replay = {"type": "replay", "id": "r", "selection": {}, "prices": 0, "tariffs": 0}
    site.post("commands", [replay, {"type": "cutoff", "format": 3, "id": "c", "month": JULY}])
    with patch.multiple(turn, _BILLS_A_SLICE=1, _SLICES_OF_BACKLOG=1):
        story.start()
        story.run("cutoff", JULY, "--yes")
    assert story.recorded_totals() == {JULY: 6 * (USUAL + 351 + 100)}
    assert {name for name, _ in postings(story)} == {JULY}


@pytest.mark.parametrize("write", range(1, 5))
def test_a_cutoff_that_is_killed_is_run_again(in_memory, write):
    in_memory.cut_off(0, killed_at=write)
    in_memory.use(1, 0, 251)
    in_memory.check()
    assert in_memory.recorded_totals() == {JULY: USUAL}


def test_lost_charges_come_back_in_their_own_months(story):
    story.use(1, 0, 251)
    story.cut_off(0)
    story.contract(1, 0, "D-1")
    story.cut_off(1)
    story.use(1, 0)
    before = postings(story)
    story.lose("charges")
    assert "no longer come to them" in story.run("cutoff", JULY, status=1).errors
    story.repair()
    story.check()
    assert postings(story) == before
    story.run("cutoff", JULY)


def test_a_month_that_has_lost_charges_is_cut_off_only_after_a_repair(in_memory):
    in_memory.lose("charges")
    assert "audit --repair" in in_memory.run("cutoff", JULY, "--yes", status=1).errors
    in_memory.cut_off(0)
    assert in_memory.recorded_totals() == {JULY: USUAL}


@pytest.mark.parametrize("has_later_charge", [False, True])
def test_a_restore_from_before_the_cutoff_keeps_it(story, has_later_charge):
    story.back_up()
    story.cut_off(0)
    if has_later_charge:
        story.use(1, 1)
    outcome = story.lose_all_and_restore(charges_survive=has_later_charge)
    story.send_again()
    story.use(1, 0, 251)
    story.check()
    assert f"up to {JULY} are cut off" in outcome.output
    assert (story.recorded_totals(), postings(story)[1]) == ({JULY: USUAL}, (AUGUST, LESS - USUAL))


def test_a_restore_that_knows_of_no_cutoff_says_so(in_memory):
    in_memory.back_up()
    assert "No posting month is cut off" in in_memory.lose_all_and_restore().output


def test_a_cutoff_outlives_a_lost_commands_topic_and_a_repartition(site):
    story = Story(site, range(1, 7), periods=1)
    story.use(1, 0)
    story.cut_off(0)
    story.lose("commands")
    story.repartition(3)
    for point in range(2, 7):
        story.use(point, 0)
    story.check()
    assert (story.recorded_totals(), postings(story)) == ({JULY: USUAL}, [(JULY, USUAL), *[(AUGUST, USUAL)] * 5])


def test_the_preview_warns_and_ends_nothing(in_memory):
    in_memory.use(1, 1, ABSURD_KWH)
    outcome = in_memory.run("cutoff", AUGUST, "--dry-run")
    assert f"bill month {AUGUST} has 0 waiting, 1 held and 0 missing" in outcome.errors
    assert f"no charge is posted in {AUGUST}" in outcome.errors
    assert (f"{USUAL:,}" in outcome.output, in_memory.site.values("commands")) == (True, [])


def test_a_supply_with_no_bill_for_years_does_not_flood_the_preview(in_memory):
    errors = in_memory.run("cutoff", "2024-07", "--dry-run").errors
    assert (errors.count("and 1 missing"), "lack bills: 18, from 2022-08" in errors) == (6, True)


def test_a_cutoff_is_refused_in_the_future_beside_an_older_worker_and_with_none(in_memory):
    assert "has not begun" in in_memory.run("cutoff", "2922-07", "--yes", status=2).errors

    async def members(admin):
        return [GroupMember("old-0", "127.0.0.1", [0, 1], knows_cutoffs=False)]

    with patch.object(MemoryAdmin, "members", members):
        assert "old-0 is of release 1.0 or 1.1" in in_memory.run("cutoff", JULY, "--yes", status=1).errors
    in_memory.stop()
    assert "no worker is running" in in_memory.run("cutoff", JULY, "--yes", status=1).errors
    assert in_memory.site.values("commands") == []

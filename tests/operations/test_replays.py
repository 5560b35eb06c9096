"""A replay publishes what was previewed, and is started once."""

import asyncio
import json
import re
from unittest.mock import patch

import pytest

from tests.lifecycle.sites import memory_site
from tests.lifecycle.story import Story
from tests.operations.test_on_a_cluster import call
from worker.cli.commands.billing import replay as replay_command
from worker.operations.corrections import replays
from worker.operations.corrections.replays import catalog_for_replay, follow_replay, start_replay
from worker.operations.corrections.selection import Selection
from worker.streaming.topics.shared import post


@pytest.fixture
def story(tmp_path):
    """Four bills stand, and the live catalog would add 100 yen to each."""
    with memory_site(tmp_path) as site:
        story = Story(site)
        for period in range(4):
            story.use(1, period)
        story.publish(100)
        yield story


def replayed(story):
    return [charge["delta"] for charge in map(json.loads, story.site.values("charges")) if charge["reason"] == "replay"]


def start(cluster, digest, selection=None, **options):
    return start_replay(cluster, selection or Selection(), digest, waive_increases=False, **options)


def live_digest():
    return call(catalog_for_replay, needs_workers=False).digest


def test_a_catalog_published_after_a_dry_run_is_not_replayed_under_the_digest_that_it_printed(story):
    previewed = re.search(r"--catalog (\w+)", story.run("replay", "--dry-run").errors)[1]
    story.publish(900)
    assert "nothing was replayed" in story.run("replay", "--yes", "--catalog", previewed, status=1).errors
    assert replayed(story) == []
    story.publish(100)
    story.run("replay", "--yes", "--catalog", previewed)
    assert replayed(story) == [100] * 4


def test_a_catalog_published_while_the_question_is_open_is_not_replayed(story):
    with patch.object(replay_command, "confirmed", lambda question: story.publish(900) or True):
        assert "preview again" in story.run("replay", status=1).errors
    assert replayed(story) == []


@pytest.mark.parametrize("empty_disk", [False, True])
def test_the_next_owner_stops_a_replay_whose_catalog_has_been_replaced(story, empty_disk):
    story.publish_in_mid_replay(900, empty_disk=empty_disk)
    story.check()
    reached = replayed(story)
    assert reached in ([100], [100] * 2, [100] * 3)
    story.replay()
    assert replayed(story)[len(reached) :] == [800] * len(reached) + [900] * (4 - len(reached))


def test_a_replay_that_no_worker_has_begun_stops_at_no_bills(story):
    story.stop()
    command, _ = call(start, live_digest())
    story.publish(900)
    story.start()
    assert (call(lambda _: follow_replay(command)).stop, replayed(story)) == ((0, 4), [])


def test_two_callers_at_the_same_moment_start_one_replay_and_both_see_its_changes(story):
    async def twice(cluster, digest):
        async def post_late(*arguments):
            await asyncio.sleep(1)
            await post(*arguments)

        with patch.object(replays, "post", post_late):
            started = await asyncio.gather(start(cluster, digest), start(cluster, digest))
        return [(await follow_replay(command)).delta for command, _ in started]

    assert call(twice, live_digest()) == [400, 400]
    story.site.settle()
    assert (len(story.site.values("commands")), len(story.site.values("reports"))) == (2, story.partitions)


def test_a_replay_that_is_run_again_while_under_way_is_followed_from_its_beginning(story):
    story.site.stop_after_charges(1, "replay", "--yes")
    assert 0 < len(replayed(story)) < 4
    command, is_new = call(start, live_digest())
    story.start()
    assert (is_new, call(lambda _: follow_replay(command)).delta, len(story.site.values("commands"))) == (False, 400, 1)


def test_a_replay_of_other_bills_or_one_after_the_end_is_a_new_replay(story):
    story.stop()
    first, other = call(start, live_digest()), call(start, live_digest(), Selection(first_month="2022-09"))
    story.start()
    later = call(start, live_digest())
    assert len({started.command.id for started in (first, other, later) if started.is_new}) == 3
    assert call(lambda _: follow_replay(later.command)).rows == []


def test_a_replay_with_a_given_id_is_not_started_again_even_after_its_end(story):
    call(start, live_digest(), replay_id="a1")
    story.site.settle()
    command, is_new = call(start, live_digest(), replay_id="a1")
    assert (is_new, call(lambda _: follow_replay(command)).delta) == (False, 400)

"""What `commands` and `reports` say of each command, and which commands overtake a preview."""

import itertools
import time

import pytest
from aiokafka import ConsumerRecord

from tests.lifecycle import memory_kafka
from tests.lifecycle.sites import memory_site
from tests.lifecycle.story import Story, month
from tests.operations.test_on_a_cluster import call
from tests.operations.test_replays import live_digest, start
from worker.operations.corrections import command_log
from worker.operations.corrections.command_log import CommandLog
from worker.operations.corrections.selection import Selection, overlap
from worker.streaming.partitions import turn
from worker.streaming.topics.shared import read_shared

EVERYTHING = Selection()


@pytest.fixture
def story(tmp_path, monkeypatch):
    """Four bills stand, and the live catalog would add 100 yen to each. Each record is later than the one before."""
    clock = itertools.count(int(time.time() * 1000))
    monkeypatch.setattr(memory_kafka, "ConsumerRecord", lambda *x: ConsumerRecord(*x[:3], next(clock), *x[4:]))
    with memory_site(tmp_path) as site:
        story = Story(site)
        for period in range(4):
            story.use(1, period)
        story.publish(100)
        yield story


def read(log=None):
    async def catch_up(cluster, log):
        async with cluster.admin() as admin:
            await log.catch_up(cluster, admin, await read_shared(cluster, ["tariffs"]))
        return log

    return call(catch_up, log or CommandLog())


def states(log):
    return [(entry.kind, log.progress_of(entry).state) for entry in log.entries.values()]


def test_a_reader_that_comes_late_knows_as_much_of_a_replay_as_one_that_watched(story):
    story.site.stop_after_charges(1, "replay", "--yes")
    [entry] = (watching := read()).entries.values()
    midway = watching.progress_of(entry)
    assert (midway.state, 0 < midway.changed < 4, midway.delta) == ("no_worker", True, 100 * midway.changed)
    story.start()
    for log in (read(watching), read()):
        [entry] = log.entries.values()
        progress, changes = log.progress_of(entry), call(log.read_changes, entry)
        assert (progress.state, progress.changed, progress.delta) == ("done", 4, 400)
        assert [row.delta for row in changes.rows] == [100] * 4


def test_a_cut_off_a_repair_and_a_closing_are_no_replays_in_the_record_or_in_a_workers_log(story, monkeypatch):
    lines = []
    monkeypatch.setattr(turn.log, "info", lambda event, **_: lines.append(event))
    story.replay()
    story.cut_off(0)
    story.lose("charges")
    story.repair()
    story.close(1)
    story.repartition()  # Each command still has the reports of all the partitions that there were.
    assert states(read()) == [(kind, "done") for kind in ("replay", "cutoff", "repair", "closing")]
    ends = [line for line in lines if line.endswith(" done")]
    assert ends == [f"{kind} done" for kind in ("replay", "cut-off", "repair", "closing") for _ in range(2)]


def test_a_replay_overtakes_the_previews_of_its_bills_that_began_before_its_end(story):
    before = read().bookmark()
    story.stop()
    command, _ = call(start, live_digest(), Selection(last_month=month(1)))
    during = (log := read()).bookmark()
    assert log.overtaker(before, EVERYTHING).command.id == command.id
    story.start()
    after = read(log).bookmark()
    assert [bool(log.overtaker(since, EVERYTHING)) for since in (before, during, after)] == [True, True, False]
    assert log.overtaker(before, Selection(first_month=month(2))) is None

    story.run("replay", "--yes", "--to", month(1))  # It changes nothing.
    story.cut_off(0)
    assert read(log).overtaker(after, EVERYTHING) is None
    story.close(1)
    assert read(log).overtaker(after, EVERYTHING).kind == "closing"
    assert log.overtaker(after, Selection(first_month=month(1))) is None


@pytest.mark.parametrize("how", ["expiry", "adoption", "restore"])
def test_a_replay_whose_reports_are_gone_is_not_taken_to_be_running(story, how, monkeypatch):
    story.replay()
    before = (log := read()).bookmark()
    if how == "expiry":
        story.site.kafka.topics["ryokin.reports"].logs[0].records.clear()
        monkeypatch.setattr(command_log, "REPORTS_KEPT_MS", -3_600_000)
        log = CommandLog()
    elif how == "adoption":
        story.lose("reports")
    else:
        story.back_up()
        story.lose_all_and_restore(charges_survive=True)
    assert states(read(log)) == [("replay", "unreported")]
    assert log.overtaker(log.bookmark(), EVERYTHING) is None
    assert (log.broken_at > before.broken_at) == (how != "expiry")


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        (Selection(plan="tokyo/m"), Selection(plan="tokyo/m/lighting-b"), True),
        (Selection(plan="tokyo/m"), Selection(plan="tokyo/mx"), False),
        (Selection(supply_point="1"), Selection(plan="tokyo/m"), True),
        (Selection(supply_point="1"), Selection(supply_point="2"), False),
        (Selection(last_month="2022-10"), Selection(first_month="2022-10"), True),
        (Selection(last_month="2022-10"), Selection(first_month="2022-11"), False),
        (Selection(last_month="2022-10"), Selection(last_month="2021-01"), True),
    ],
)
def test_two_selections_overlap_unless_a_plan_a_month_or_a_supply_point_parts_them(one, other, expected):
    assert overlap(one, other) == overlap(other, one) == expected


def test_a_dry_run_says_that_there_is_no_such_supply_point(story):
    known = story.bill_id(1, 0)[:22]
    said = [story.run("replay", "--dry-run", "--supply-point", point).output for point in (known, "03" + "9" * 20)]
    assert ["no such supply point" in text for text in said] == [False, True]

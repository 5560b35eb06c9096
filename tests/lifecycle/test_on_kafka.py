"""What only real processes and a real broker can show of upkeep: races, kills, and what a broker does to its logs."""

import asyncio
import json
import signal
import subprocess
import sys

import pytest

from tests.kafka.test_worker import send_with_a_header_name_that_is_not_utf8
from tests.lifecycle.sites import KafkaSite
from tests.lifecycle.story import FUEL, Story, month
from tests.support.desk import reading
from tests.support.mishaps import batches_in, last_words, lose_tail, segment_of
from tests.support.released import released
from tests.support.rig import ROOT, Rig, until
from worker.broker import LocalKafka

POINTS = range(1, 7)
USUAL = 12_501


def billed(rig):
    story = Story(KafkaSite(rig), POINTS, periods=2)
    story.site.stop()
    for point in POINTS:
        story.use(point, 0)
    story.start()
    return story


def has_claimed(rig, count):
    return sum(b'"claim"' in record.value() for record in rig.each_record("questions")) >= count


def test_a_restore_and_a_repartition_leave_every_bill_right(rig):
    story = Story(KafkaSite(rig), POINTS[:3], periods=1)
    story.use(1, 0)
    story.back_up()
    story.use(1, 0, 251)
    story.lose_all_and_restore(charges_survive=False)
    story.repartition_unsettled(1)
    story.send_again()
    assert story.owed() == 8_865


@pytest.mark.slow
@pytest.mark.parametrize("command", ["repartition", "close"])
def test_of_two_upkeep_commands_at_once_the_second_is_told(rig, command):
    story = billed(rig)
    if command == "repartition":
        story.stop()
        first, second = (("repartition", count, "--yes") for count in (4, 6))
    else:
        first = second = "close", "--before", month(1), "--archive", rig.folder / "archive", "--yes"
    running = rig.start(*first, session_timeout_seconds=60)
    until(lambda: has_claimed(rig, 1))
    running.send_signal(signal.SIGSTOP)  # So that it cannot end before the second has met its lock.
    waiting = rig.start(*second)
    told = waiting.stderr.readline()
    running.send_signal(signal.SIGCONT)
    assert f"`ryokin {command}` on " in told
    assert "is running, so nothing was done" in waiting.communicate(timeout=120)[1]
    assert (waiting.returncode, running.wait(120)) == (1, 0)
    if command == "repartition":
        story.site.use_partitions(4)
        story.start()
    else:
        assert len(list((rig.folder / "archive").iterdir())) == 1
    story.use(1, 1)
    assert story.owed() == 7 * USUAL


@pytest.mark.slow
def test_a_stalled_command_loses_the_lock_and_writes_nothing_more(rig):
    story = billed(rig)
    story.stop()
    stalled = rig.start("repartition", 3, "--yes")
    until(lambda: has_claimed(rig, 1))
    stalled.send_signal(signal.SIGSTOP)
    rig.run("repartition", 5, "--yes")
    written = len(story.site.values("tariffs"))
    stalled.send_signal(signal.SIGCONT)
    assert (stalled.wait(120), len(story.site.values("tariffs"))) == (1, written)
    story.site.use_partitions(5)
    story.start()
    assert story.owed() == 6 * USUAL


@pytest.mark.slow
def test_a_deployment_that_two_repartitions_of_release_1_1_left_stuck_is_finished(rig):
    story = billed(rig)
    story.stop()
    story.site.post("tariffs", [{"type": "rebuild", "format": 2, "id": "a", "command": "repartition", "partitions": 3}])
    rig.run("repartition", 3, source=released("1.1"))
    story.site.post("tariffs", [{"type": "rebuild", "format": 2, "id": "b", "command": "repartition", "partitions": 3}])
    assert "run `ryokin repartition 3` again" in last_words(rig.worker())
    rig.run("repartition", 3)
    story.site.use_partitions(3)
    story.start()
    assert story.owed() == 6 * USUAL


@pytest.mark.slow
def test_a_killed_restore_says_how_to_go_on(rig):
    story = billed(rig)
    story.back_up()
    story.use(1, 0, 251)
    story.stop()
    (charges := rig.folder / "invoiced.jsonl").write_bytes(b"\n".join(story.read_charges().texts.values()))
    story.site.use_prefix("-new")
    command = f"ryokin restore {story.backed_up.folder} --charges {charges}"
    rig.run_killed("committing", 3, *command.split()[1:])
    assert f"run `{command}` again" in last_words(rig.worker())
    assert f"finish it with `{command}`" in rig.run("restore", story.backed_up.folder, status=1)[1]
    rig.run(*command.split()[1:])
    story.send_again()
    assert story.owed() == 5 * USUAL + 8_865


@pytest.mark.slow
def test_a_header_name_that_is_not_utf8_is_backed_up_and_still_refused(rig):
    story = billed(rig)
    story.stop()
    asyncio.run(send_with_a_header_name_that_is_not_utf8(rig, json.dumps(reading()).encode()))
    story.back_up()
    story.lose_all_and_restore()
    story.send_again()
    assert [json.loads(text)["code"] for text in story.site.values("dead-letters")] == ["header_not_utf8"]


@pytest.mark.slow
def test_a_state_that_loses_an_end_with_only_a_price_sweep_stops_the_worker(needs_kafka, tmp_path):
    with LocalKafka(tmp_path / "kafka") as kafka, Rig(kafka.bootstrap_servers, tmp_path) as rig:
        story = billed(rig)
        story.stop()
        ends = [batches_in(segment_of(kafka, rig, "state", number))[-1].offset + 1 for number in range(2)]
        story.price(0, FUEL + 1)
        story.start()
        story.stop()
        charges = story.site.values("charges")
        for number, end in enumerate(ends):
            lose_tail(kafka, rig, "state", number, end)
        assert "has lost the end of partition" in last_words(rig.worker())
        assert sorted(story.site.values("charges")) == sorted(charges)


@pytest.mark.slow
def test_the_simulation_finds_the_faults_of_release_1_1():
    arguments = sys.executable, "-m", "tests.lifecycle", "--sequences", "40", "--shown", "40", "--processes", "1"
    run = subprocess.run(
        arguments, cwd=released("1.1"), env={"PYTHONPATH": str(ROOT)}, capture_output=True, text=True, check=False
    )
    assert run.returncode == 1, run.stderr
    assert "disagrees with the model" in run.stdout

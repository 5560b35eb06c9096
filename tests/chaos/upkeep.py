"""A closing, a repartition and a restore from a backup, each killed in the middle and run again."""

import base64
import json
import time

from tests.support.rig import record_of, until


def close_through_kills(run):
    rig, command = run.rig, ("close", "--before", "2022-04", "--archive", run.rig.folder / "archive", "--yes")
    rig.run_killed("writing", run.rng.randint(2, 6), *command, **run.direct)
    asked = len(list(rig.each_record("commands")))
    closing = rig.start(*command, **run.direct)
    until(lambda: len(list(rig.each_record("commands"))) > asked or closing.poll() is not None, 600)
    victim = run.victim()
    victim.kill()
    rig.worker(victim.state_dir)
    output, errors = closing.communicate(timeout=600)
    assert closing.returncode == 0, (output, errors)
    readings = [event for event in run.feed.old if event["type"] == "reading"]
    assert f"Closed {len(readings):,} bills" in output, output
    # Repeats bring nothing, and a correction a dead letter.
    run.feed.bad += [record_of(reading | {"revision": 1})[2].encode() for reading in readings[:5]]
    run.send_again([*map(record_of, readings[:200]), *(("readings", None, late) for late in run.feed.bad[-5:])])


def repartition_through_a_kill(run):
    rig, count = run.rig, run.rig.partitions + 2
    disks = run.stop_all()
    rig.run_killed("committing", run.rng.randint(2, 5), "repartition", count, "--yes", **run.direct)
    early = rig.worker(disks[0])
    assert early.process.wait(120) == 1
    assert "a repartition has not finished" in early.log.read_text()
    rig.run("repartition", count, **run.direct)
    rig.partitions = count
    for disk in disks:
        rig.worker(disk)


def restore_through_a_kill(run):
    """All is lost but a backup and the charges that invoicing has. The feed sends again what came after the backup."""
    rig, backup, charges = run.rig, run.rig.folder / "backup", run.rig.folder / "charges.jsonl"
    with run.feed_paused():
        since = len(run.sent)
    rig.run("backup", backup, **run.direct)
    time.sleep(5)
    with run.feed_paused():
        disks = run.stop_all()
        invoiced = {record.value() for record in rig.each_record("charges")}
        charges.write_bytes(b"\n".join(invoiced))
        rig.use_prefix(f"{rig.prefix}r")
        command = ("restore", backup, "--charges", charges)
        rig.run_killed("committing", run.rng.randint(4, 12), *command, **run.direct)
        rig.run(*command, **run.direct)
        assert {record.value() for record in rig.each_record("charges")} == invoiced
        for disk in disks:
            rig.worker(disk)
        run.until_steady()
        rig.settle(600)
        # A bad record that is sent twice is two dead letters, so those that the backup had are left out.
        letters = {base64.b64decode(json.loads(r.value())["original_base64"]) for r in rig.each_record("dead-letters")}
        run.send_again([record for record in run.sent[since:] if record[2] not in letters])

"""The faults. Each runs while a share of the feed trickles in, and checks that it really struck."""

import shutil
import signal
import time
from functools import partial

import psutil

from tests.chaos import upkeep
from tests.chaos.saboteur import STEPS
from tests.support.rig import until


def kill_at_random(run):
    time.sleep(run.rng.random())
    victim = run.victim()
    victim.kill()
    run.rig.worker(victim.state_dir)


def kill_at(step, run):
    victim = run.replace_with_saboteur(step, "SIGKILL")
    until(lambda: not victim.alive, what=f"a kill at {step}")
    assert victim.process.returncode == -signal.SIGKILL
    run.rig.worker(victim.state_dir)


def freeze_inside_a_transaction(run):
    """It wakes with its charges sent, long after another worker has taken over, and tries to commit."""
    victim = run.replace_with_saboteur("all sent", "SIGSTOP")
    until(lambda: psutil.Process(victim.process.pid).status() == psutil.STATUS_STOPPED, what="the freeze")
    others = [worker for worker in run.alive() if worker is not victim]
    until(lambda: sum(w.metric("ryokin_partitions", state="running") for w in others) == run.rig.partitions)
    victim.process.send_signal(signal.SIGCONT)
    time.sleep(1)


def terminate_in_mid_batch(run):
    victim = run.replace_with_saboteur("begun", "SIGTERM")
    assert victim.process.wait(120) == 0
    run.rig.worker(victim.state_dir)


def more_workers_than_partitions(run):
    """Then those that had partitions leave, so that a member with none must take some."""
    before = run.alive()
    for _ in range(run.rig.partitions + 1 - len(before)):
        run.rig.worker()
    until(lambda: any(w.ready().metric("ryokin_partitions") == 0 for w in run.alive()), what="an idle member")
    busy = [worker for worker in run.alive() if worker.metric("ryokin_partitions")]
    for worker in busy[: len(run.alive()) - len(before)]:
        assert worker.stop() == 0


def delete_a_store(run):
    victim = run.victim()
    victim.kill()
    shutil.rmtree(victim.state_dir)
    run.rig.worker(victim.state_dir)


def go_back_to_a_stale_store(run):
    victim = run.victim()
    victim.kill()
    stale = shutil.copytree(victim.state_dir, victim.state_dir.with_name(f"stale-{len(run.rig.workers)}"))
    fresh = run.rig.worker(victim.state_dir).ready()
    time.sleep(2)  # Every partition moves on.
    fresh.kill()
    with run.alone_on(stale) as worker:
        assert any(line["start"] and line["records"] for line in worker.logged("restored"))


def corrupt_a_store(run):
    victim = run.victim()
    assert victim.stop() == 0
    tables = list(victim.state_dir.rglob("*.sst"))
    for table in tables:
        data = bytearray(table.read_bytes())
        for at in range(run.rng.randrange(50), len(data) // 2, 997):
            data[at] ^= 0x10
        table.write_bytes(data)
    with run.alone_on(victim.state_dir) as worker:
        until(lambda: "Corruption" in worker.log.read_text(), what="the damage to be found")


def refuse_sends(run):
    def refusals():
        return sum("MessageSizeTooLarge" in line.get("cause", "") for w in run.alive() for line in w.logged())

    before = refusals()
    run.rig.configure("charges", {"max.message.bytes": 100})
    until(lambda: refusals() > before, what="a refused send")
    run.rig.configure("charges", {"max.message.bytes": 1048588})


def price_with_no_worker(run):
    disks = run.stop_all()
    run.rig.produce(run.feed.late_prices)
    for disk in disks:
        run.rig.worker(disk)


def restore_from_a_compacted_topic(run):
    def records():
        return {(record.partition(), record.offset()) for record in run.rig.each_record("state")}

    before = records()
    eager = {"segment.ms": 200, "min.cleanable.dirty.ratio": 0.001, "delete.retention.ms": 1}
    run.rig.configure("state", eager)
    until(lambda: len({partition for partition, _ in before - records()}) == run.rig.partitions, what="compaction")
    time.sleep(2)  # For later passes, which clear out transaction markers.
    run.rig.configure("state", {"segment.ms": 86_400_000, "min.cleanable.dirty.ratio": 0.5})
    for _ in run.stop_all():
        run.rig.worker()


def replay_through_a_kill(run):
    run.rig.run("tariffs", "publish", "shipped", **run.direct)
    replay = run.rig.start("replay", "--yes", "--json", **run.direct)
    until(lambda: any(run.rig.each_record("reports")), what="the replay to start")
    kill_at_random(run)
    _, errors = replay.communicate(timeout=300)
    assert replay.returncode == 0, errors


def kill_a_broker(run, node=None):
    node = run.rng.randrange(3) if node is None else node
    run.kafka.kill(node)
    time.sleep(20)
    run.kafka.start([node])
    run.until_in_sync()


def kill_the_coordinator(run):
    group = f"{run.rig.prefix}.workers"
    kill_a_broker(run, run.rig.admin.describe_consumer_groups([group])[group].result(60).coordinator.id - 1)


def all_brokers_down_for_a_minute(run):
    for node in range(3):
        run.kafka.kill(node)
    time.sleep(60)
    run.kafka.start()
    run.until_in_sync()


ON_ONE_BROKER = {
    **{f"kill at {step}": partial(kill_at, step) for step in STEPS},
    **{
        fault.__name__.replace("_", " "): fault
        for fault in (
            kill_at_random,
            freeze_inside_a_transaction,
            terminate_in_mid_batch,
            more_workers_than_partitions,
            delete_a_store,
            go_back_to_a_stale_store,
            corrupt_a_store,
            refuse_sends,
            price_with_no_worker,
            restore_from_a_compacted_topic,
            replay_through_a_kill,
            upkeep.close_through_kills,
            upkeep.repartition_through_a_kill,
            upkeep.restore_through_a_kill,
        )
    },
}
ALL = ON_ONE_BROKER | {
    fault.__name__.replace("_", " "): fault
    for fault in (kill_a_broker, kill_the_coordinator, all_brokers_down_for_a_minute)
}

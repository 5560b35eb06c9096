"""Nothing goes out unseen: a replay keeps to its catalog, and `send` says what its file does."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.kafka.test_operator import folder_of
from tests.serve.served import Served
from tests.support import population
from tests.support.desk import contract, edited, fuel_unit, reading
from tests.support.rig import until


@pytest.mark.slow
def test_a_replay_stops_at_a_new_catalog_through_a_kill_and_a_second_command_only_follows_it(rig):
    rig.run("tariffs", "publish", folder_of(rig, edited("statutory.toml", "3.45", "3.54")))
    rig.produce(population.bills(15_000))
    victim = rig.worker()
    rig.settle()
    rig.run("tariffs", "publish", "shipped")
    preview = rig.run_json("replay", "--dry-run")

    reports = rig.consumer()
    reports.assign(rig.partitions_of("reports"))
    first = rig.start("replay", "--yes", "--json")
    until(lambda: reports.poll(0.01))
    victim.process.send_signal(signal.SIGSTOP)
    reports.close()
    second = rig.start("replay", "--yes", "--json")
    assert "under way already" in second.stderr.readline()
    victim.kill()
    rig.run("tariffs", "publish", folder_of(rig, edited("statutory.toml", "3.45", "3.60")))
    rig.worker()

    (output, errors), (followed, _) = first.communicate(timeout=120), second.communicate(timeout=120)
    assert (first.returncode, second.returncode, followed) == (1, 1, output), errors
    assert re.search(r"stopped after [\d,]+ of 15,000 bills.*ryokin replay --dry-run", errors)
    rig.settle()
    published = {charge.bill_id: charge.delta for charge in rig.events("charges") if charge.reason == "replay"}
    assert published == {row["bill_id"]: row["delta"] for row in map(json.loads, output.splitlines())}
    assert published and published.items() < {row["bill_id"]: row["delta"] for row in preview}.items()
    assert len(list(rig.each_record("commands"))) == 1


@pytest.mark.slow
def test_the_console_starts_a_replay_once_and_says_that_a_new_catalog_stopped_it(rig):
    worker, served = rig.worker().ready(), Served(rig)
    rig.produce([fuel_unit(), contract("tokyo/tt/lighting-b"), reading("100")])
    rig.settle()
    rig.run("tariffs", "publish", folder_of(rig, edited("tokyo-tt.toml", "19.32", "19.33")))
    console, key = served.signed_in(served.tokens["operator"])

    def ended(path):
        return until(lambda: "data-refresh=" not in (text := console.get(path).text) and text)

    ended(preview := console.post("/corrections/preview", data={"key": key}).headers["location"])
    feed = rig.producer(**{"transactional.id": f"{rig.prefix}.feed"})
    feed.init_transactions()
    feed.begin_transaction()  # The replay waits behind this open transaction.
    feed.produce(rig.topic("readings"), json.dumps(reading("100")), partition=0)
    feed.flush()
    with ThreadPoolExecutor() as pool:
        clicks = pool.map(lambda _: console.post(f"{preview}/replay", data={"key": key}), range(3))
        [run] = {click.headers["location"] for click in clicks}
    rig.run("tariffs", "publish", folder_of(rig, edited("tokyo-tt.toml", "19.32", "19.99")))
    feed.abort_transaction()
    assert "this replay stopped after 0 / 1 bills" in ended(run)
    assert (len(list(rig.each_record("commands"))), len(rig.events("charges"))) == (1, 1)
    assert [line["kind"] for line in served.process.logged("change")] == ["replay"]
    assert worker.logged("replay stopped by a new catalog")


def send_at_a_terminal(rig, answer, *arguments):
    """Return the exit status of `ryokin send`, and what it showed on a terminal where the answer was typed."""
    keyboard, terminal = pty.openpty()
    os.write(keyboard, answer)
    command = [sys.executable, "-m", "worker", "send", *arguments]
    done = subprocess.run(command, env=rig.environment(), cwd=rig.source, stdin=terminal, stderr=terminal, timeout=60)
    shown = os.read(keyboard, 65_536).decode()
    os.close(keyboard)
    os.close(terminal)
    return done.returncode, shown


@pytest.mark.slow
def test_send_reports_conflicts_and_asks_before_a_price_that_moves_a_standing_bill(rig):
    rig.worker().ready()
    rig.produce([fuel_unit(yen="1.00"), contract("tokyo/tt/lighting-b"), reading("100")])
    rig.settle()
    (changed := rig.folder / "changed.jsonl").write_text(json.dumps(reading("101")))
    (price := rig.folder / "price.jsonl").write_text(json.dumps(fuel_unit(yen="2.00")))
    assert re.search(r"Conflicts: 2\..*--revision 1", rig.run("send", changed, price, status=1)[1])

    status, shown = send_at_a_terminal(rig, b"n\n", "--revision", "1", price)
    assert status == 1 and "1 standing bill, by +100 yen" in shown and "Nothing was sent" in shown
    assert send_at_a_terminal(rig, b"y\n", "--revision", "1", price)[0] == 0
    rig.settle()
    (price := rig.folder / "price.jsonl").write_text(json.dumps(fuel_unit(yen="4.00")))
    assert "1 standing bill, by +200 yen" in rig.run("send", "--revision", "2", price)[1]
    rig.settle()
    assert [charge.delta for charge in rig.events("charges")[1:]] == [100, 200]

"""The manual's example consumer, installed and started by the manual's own commands."""

import os
import shlex
import sqlite3
import subprocess
import sys
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest

from tests.support import population
from tests.support.manual import blocks
from tests.support.rig import ROOT, until


@pytest.mark.slow
def test_the_example_consumer_runs_as_written_in_a_clean_environment(rig, tmp_path):
    (home := tmp_path / "home").mkdir()
    (home / "ryokin").symlink_to(ROOT)
    (home / "balances.py").write_text(blocks("docs/invoicing.md", "python")[0])
    *setup, start = blocks("docs/invoicing.md", "sh")[0].splitlines()
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{environment['PATH']}"
    subprocess.run(["sh", "-ec", "\n".join(setup)], cwd=home, env=environment, check=True)
    rig.worker().ready()
    rig.produce(population.bills(200))
    rig.settle()
    expected = Counter()
    for charge in rig.events("charges"):
        expected[charge.customer_id] += charge.delta
    start = start.replace("127.0.0.1:9092 ryokin", f"{rig.settings['bootstrap_servers']} {rig.prefix}")
    consumer = subprocess.Popen(shlex.split(start), cwd=home, env=environment)

    def balances():
        assert consumer.poll() is None
        with closing(sqlite3.connect(home / "my.db")) as books:
            is_made = books.execute("select 1 from sqlite_master where name = 'balance'").fetchall()
            return dict(books.execute("select * from balance")) if is_made else None

    try:
        assert len(expected) > 1
        until(lambda: balances() == expected)
    finally:
        consumer.kill()
        consumer.wait()

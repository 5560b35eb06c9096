"""`ryokin export` at size: its speed against the worker that rated the charges, and its peak memory."""

import json
import random
import subprocess
import sys
import time
from contextlib import ExitStack

from contracts_schema.months import add_months
from tests.bench.track import Cost, encoded, track
from tests.support import population

_EXPORTS = {
    ".csv": ("charges.csv",),
    ".jsonl": ("charges.jsonl",),
    ".xlsx": ("charges.xlsx",),
    "--lines": ("lines.csv", "--lines"),
    "--journal": ("journal.csv", "--journal"),
}
_FEW = 50_000
# A child's peak memory starts from its parent's, so a small process in between starts the command and measures it.
_MEASURING = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "worker", *sys.argv[1:]], check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def _rated(stack, kafka, count):
    """A deployment with a bill for each of so many supply points, all of one month, and what each cost to rate."""
    rng, customers = random.Random(23), list(population.contracts(count))
    rng.shuffle(customers)
    ours = stack.enter_context(track(kafka, "ryokin"))
    ours.load(encoded(customers))
    cost = ours.load(encoded(population.reading_of(own, 1, rng) for own in customers))
    ours.until(lambda: ours.worker.metric("ryokin_charges_total") == count)
    ours.worker.stop()
    return ours.rig, cost


def _exported(rig, count, name, *flags):
    """Return what each charge cost, from the command's start to its end, the peak memory, and the month's sum."""
    month, path = add_months(population.FIRST_MONTH, 2), rig.folder / name
    command = [sys.executable, "-c", _MEASURING, "export", "--posting-month", month, "--out", path, "--json", *flags]
    began = time.perf_counter()
    done = subprocess.run(command, env=rig.environment(), cwd=rig.source, capture_output=True, text=True)
    wall = time.perf_counter() - began
    assert done.returncode == 0, done.stderr
    summary, usage = done.stdout.splitlines()
    totals, (cpu, peak) = json.loads(summary)["totals"], map(float, usage.split())
    assert totals["charges"] == count, totals
    path.unlink()
    return Cost(wall / count, cpu / count), peak, totals["delta"]


def a_million_charges(kafka, scale):
    """One month of 1,000,000 charges against the worker that rated them, and its memory against 50,000."""
    return _against_rating(kafka, int(1_000_000 * scale), int(_FEW * scale), (".csv", "--journal"))


def other_formats(kafka, scale):
    """One month of 200,000 charges against the worker that rated them, and its memory against 50,000."""
    return _against_rating(kafka, int(200_000 * scale), int(_FEW * scale), (".jsonl", ".xlsx", "--lines"))


def _against_rating(kafka, many, few, names):
    with ExitStack() as stack:
        (small, _), (large, rating) = (_rated(stack, kafka, count) for count in (few, many))
        expected = sum(json.loads(record.value())["delta"] for record in large.each_record("charges"))
        figures = {"one worker: charges a second": 1 / rating.wall, "one worker: a CPU-second": 1 / rating.cpu}
        for name in names:
            (_, small_peak, _), (cost, peak, delta) = (
                _exported(small, few, *_EXPORTS[name]),
                _exported(large, many, *_EXPORTS[name]),
            )
            assert delta == expected
            figures |= {
                f"{name}: charges a second": 1 / cost.wall,
                f"{name}: a CPU-second": 1 / cost.cpu,
                f"{name}: × the worker's rate, by the wall": rating.wall / cost.wall,
                f"{name}: × the worker's rate, by CPU": rating.cpu / cost.cpu,
                f"{name}: peak MiB": peak / 2**20,
                f"{name}: peak memory, large over small": peak / small_peak,
            }
        return figures

"""`ryokin simulate` against `ryokin rate`, and `ryokin compare` against the release before its engine."""

import json
import random
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.bench import loads
from tests.support import population
from tests.support.released import released
from tests.support.rig import CODE

# A child's peak memory starts from its parent's, so a small process in between starts the command and measures it.
_MEASURING = """
import resource, subprocess, sys
with open(sys.argv[1], "wb") as output:
    subprocess.run([sys.executable, "-m", "worker", *sys.argv[2:]], check=True, stdout=output)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""
_CHANGE = ("--map", "tokyo/m/lighting-b=tokyo/tt/lighting-b", "--fuel", "10", "--jepx", "20")


@contextmanager
def _a_year(count):
    """Give a file with a year of readings, month by month, from so many supply points."""
    rng, customers = random.Random(24), list(population.contracts(count))
    readings = (population.reading_of(own, step, rng) for step in range(12) for own in rng.sample(customers, count))
    with tempfile.TemporaryDirectory(prefix="ryokin-bench-") as folder:
        with (path := Path(folder, "book.jsonl")).open("w") as file:
            for events in (loads.prices(), customers, readings):
                file.writelines(json.dumps(event) + "\n" for event in events)
        yield path


def _run(command, book, *flags, source=CODE):
    """Return the seconds by the wall and of CPU, the largest process's peak memory, and the file of its output."""
    output, began = book.with_name("output.jsonl"), time.perf_counter()
    arguments = [sys.executable, "-c", _MEASURING, output, command, book, "--json", *flags]
    done = subprocess.run(arguments, cwd=source, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return time.perf_counter() - began, *map(float, done.stdout.split()), output


def against_rate(kafka, scale):
    """A year of bills from 20,000 supply points, simulated with a row a customer, against rating the same file."""
    with _a_year(count := int(20_000 * scale)) as book:
        rate_wall, rate_cpu, _, output = _run("rate", book, "--checks", "warn")
        with output.open() as charges:
            expected = sum(json.loads(line)["total"] for line in charges)
        wall, cpu, peak, output = _run("simulate", book, *_CHANGE, "--out", book.with_name("customers.csv"))
        totals = json.loads(output.read_text().splitlines()[-1])
    assert (totals["bills"], totals["before"]) == (12 * count, expected)
    return {
        "simulate: bills a second": 12 * count / wall,
        "simulate over rate, time by the wall": wall / rate_wall,
        "simulate over rate, time by CPU": cpu / rate_cpu,
        "simulate: peak MiB of its largest process": peak / 2**20,
    }


def compare_against_the_release(kafka, scale):
    """A year of readings from 300 supply points on every plan that they could have, against release 1.1."""
    with _a_year(int(300 * scale)) as book:
        _, before, _, output = _run("compare", book, source=released("1.1"))
        expected = output.read_text()
        _, after, _, output = _run("compare", book)
        assert output.read_text() == expected
    return {
        "release 1.1: CPU-seconds": before,
        "now: CPU-seconds": after,
        "release 1.1 over now, by CPU": before / after,
    }

"""This build against the compiled build of release 1.1, in turn on one broker and on the same records."""

import datetime as dt
import io
import random
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from functools import cache
from itertools import count
from pathlib import Path

from tests.bench import loads
from tests.bench.track import encoded, track
from tests.support import population
from tests.support.released import COMMITS
from tests.support.rig import CODE, ROOT
from worker.home import cache_directory

_RUN_NUMBERS = count()


@cache
def compiled_release():
    """Return the folder of release 1.1's unpacked wheel. The first call on a machine compiles it, for some minutes."""
    folder = cache_directory() / f"compiled-{COMMITS['1.1']}-{sysconfig.get_config_var('SOABI')}"
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as name:
            work = Path(name)
            archive = subprocess.check_output(["git", "archive", COMMITS["1.1"]], cwd=ROOT)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(work / "source", filter="data")
            command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", work]
            subprocess.run(command, cwd=work / "source", check=True)
            [wheel] = work.glob("*.whl")
            assert not wheel.name.endswith("-none-any.whl"), "release 1.1 was not compiled; install a C compiler"
            with zipfile.ZipFile(wheel) as files:
                files.extractall(work / "site")
            (work / "site").rename(folder)
    return folder


def _readings(scale):
    size, rng = int(200_000 * scale), random.Random(1)
    customers = list(population.contracts(size))
    return customers, [population.reading_of(c, 1, rng) for c in rng.sample(customers, size)], None


def _varied(scale):
    return *loads.varied(int(200_000 * scale)), loads.prices()


def _days(scale):
    customers = list(population.contracts(int(5_000 * scale), billed_from="half_hours", reading_day=1))
    days = [dt.date(2022, 6, 1) + dt.timedelta(n) for n in range(32)]
    return customers, loads.days_of(customers, days, random.Random(2)), None


def against_the_release(kafka, scale):
    """The readings, varied and days loads, on this build and on release 1.1 compiled. Above 1, this one is faster."""
    builds, figures, run = [("this build", CODE), ("1.1", compiled_release())], {}, next(_RUN_NUMBERS)
    for number, (name, load) in enumerate({"readings": _readings, "varied": _varied, "days": _days}.items()):
        contracts, usage, prices = load(scale)
        contracts, usage, costs, totals = encoded(contracts), encoded(usage), {}, {}
        # The builds take turns at going first, so that a broker that is warming up favours neither.
        for build, source in builds[:: -1 if (run + number) % 2 else 1]:
            with track(kafka, "ryokin", prices, source=source) as one:
                one.load(contracts)
                costs[build], totals[build] = one.load(usage), one.totals()
        assert totals["1.1"], f"the {name} load made no charge"
        # A few results are corrected since release 1.1. tests/releases compares every field, and says which.
        differing = set(totals["this build"]) ^ set(totals["1.1"])
        assert len(differing) <= len(totals["1.1"]) / 100, f"{len(differing):,} charges of the {name} load differ"
        figures[f"{name}: charges that are not as release 1.1's"] = len({charge_id for charge_id, *_ in differing})
        figures |= {f"{name}: {build}, records a CPU-second": 1 / costs[build].cpu for build, _ in builds}
        figures[f"{name}: × release 1.1, by the wall"] = costs["1.1"].wall / costs["this build"].wall
        figures[f"{name}: × release 1.1, by CPU"] = costs["1.1"].cpu / costs["this build"].cpu
    return figures

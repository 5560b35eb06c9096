"""`ryokin tariffs show PLAN --json` keeps every key and value that release 1.1 printed."""

import json

from tests.plans.support import catalog_of, plan
from tests.releases.comparison import python_in
from tests.support.desk import shipped
from tests.support.released import released
from worker.cli.main import main
from worker.operations.catalogs.plan_json import plan_as_json

_AS_THE_RELEASE_SHOWS = """
import worker.cli.main, worker.tariffs
catalog = worker.tariffs.load_catalog("examples")
from worker.cli import tariffs
tariffs.load_catalog = lambda _: catalog
for plan in catalog.plans:
    worker.cli.main.main(["tariffs", "show", plan, "--json", "--tariffs", "examples"])
"""


def lost(old, new, path):
    """Yield the path of each value of `old` that `new` lacks or has changed."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from lost(value, new.get(key), f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for at, pair in enumerate(zip(old, new, strict=True)):
            yield from lost(*pair, f"{path}[{at}]")
    elif old != new:
        yield f"{path}: {old!r} is now {new!r}"


def test_every_built_in_plan_has_the_keys_that_the_release_printed():
    done = python_in(released("1.1"), released("1.1"), "-c", _AS_THE_RELEASE_SHOWS)
    assert done.returncode == 0, done.stderr.decode()
    plans, catalog = [json.loads(line) for line in done.stdout.splitlines()], shipped("examples")
    assert {old["id"] for old in plans} >= shipped().plans.keys()
    found = []
    for old in plans:
        new = plan_as_json(catalog, old["id"])
        # A plan may have gained later versions and worked bills since the release.
        new |= {key: new[key][: len(old[key])] for key in ("versions", "worked_bills") if key in old}
        found += lost(old, new, old["id"])
    assert not found, "\n".join(found)


def test_a_shipped_plan_is_printed_with_the_keys_of_both_formats(capfd):
    assert main(["tariffs", "show", "tokyo/m/lighting-b", "--json", "--tariffs", "shipped"]) == 0
    [version] = json.loads(capfd.readouterr().out)["versions"]
    assert version["energy"]["tiers"][0]["price"] == version["charges"][1]["tiers"][0]["price"] == "19.88"


def test_a_plan_that_format_1_would_misstate_has_none_of_its_keys():
    energy = 'code = "energy", tiers = [{ over = 0, price = 20 }]'
    for charge, has_old_keys in ((energy, True), (f'{energy}, round = {{ way = "up" }}', False)):
        assert ("energy" in plan_as_json(catalog_of(plan(charge)), "p")["versions"][0]) is has_old_keys

"""`contracts_schema` as a distribution of its own, alone and beside `ryokin`."""

import os
import subprocess
import sys
import tomllib
import venv
from importlib.metadata import distribution
from pathlib import Path

import pytest

from tests.support.rig import ROOT

USE = """
import importlib.util, pathlib, contracts_schema as events
try:
    events.decode(b"{}")
except events.Refusal as refusal:
    assert refusal.message.startswith("type: missing")
folder = pathlib.Path(events.__file__).parent
assert (folder / "py.typed").exists() and (folder / "schemas" / "reading.schema.json").exists()
assert not any(map(importlib.util.find_spec, ["rocksdict", "aiokafka", "pydantic"]))
print(folder.parent.name)
"""


def project(folder):
    return tomllib.loads((folder / "pyproject.toml").read_text())["project"]


def test_it_has_ryokins_version_and_needs_msgspec_alone():
    alone, whole = project(ROOT / "contracts_schema"), project(ROOT)
    assert (alone["version"], alone["requires-python"]) == (whole["version"], whole["requires-python"])
    assert alone["dependencies"] == [line for line in whole["dependencies"] if line.startswith("msgspec")]


@pytest.mark.lengthy
def test_it_works_alone_and_neither_distribution_damages_the_other(tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(*command, cwd=tmp_path):
        done = subprocess.run(
            command, cwd=cwd, env=environment | {"HATCH_BUILD_NO_HOOKS": "1"}, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def pip(*arguments):
        run(sys.executable, "-m", "pip", "--python", python, "--disable-pip-version-check", *arguments)

    for folder in (ROOT, ROOT / "contracts_schema"):
        run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=folder)
    [whole], [alone] = tmp_path.glob("ryokin-*.whl"), tmp_path.glob("ryokin_contracts_schema-*.whl")
    venv.create(tmp_path / "venv", symlinks=True)
    python = tmp_path / "venv" / "bin" / "python"
    [site] = (tmp_path / "venv").glob("lib/*/site-packages")
    msgspec = distribution("msgspec")
    for name in {file.parts[0] for file in msgspec.files}:
        (site / name).symlink_to(Path(msgspec.locate_file(name)))

    pip("install", "--no-index", alone)
    assert run(python, "-c", USE) == "ryokin_contracts_schema"
    pip("install", "--no-index", "--no-deps", "--no-compile", whole)
    assert run(python, "-c", USE) == "site-packages"
    pip("uninstall", "--yes", "ryokin")
    assert run(python, "-c", USE) == "ryokin_contracts_schema"
    pip("install", "--no-index", "--no-deps", "--no-compile", whole)
    pip("uninstall", "--yes", "ryokin-contracts-schema")
    assert run(python, "-c", USE) == "site-packages"

"""The wheel's build. `make test-compiled` runs all the quick tests on what it compiles."""

import ast
import os
import subprocess
import sys
import tomllib
import zipfile
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.metadata import version
from importlib.util import find_spec

import pytest

from deploy.build_hook import with_plain_checks, with_plain_classes
from tests.support.rig import CODE, ROOT
from worker.build import IS_COMPILED

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
HOOK = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["hooks"]["custom"]
SAMPLE = '''"""A module."""

from msgspec import Struct


class Tier(Struct, frozen=True, gc=False):
    width: int
    """In kWh."""
    price: int = 20


class Bill(Struct):
    tiers: list[Tier]

    def total(self):
        return sum(tier.width * tier.price for tier in self.tiers)
'''


def version_in(folder):
    command = [sys.executable, "-m", "worker", "--version"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    assert done.stdout == f"ryokin {version('ryokin')}\n"
    return done.stderr


@pytest.mark.parametrize("source", [SAMPLE, with_plain_classes(SAMPLE)], ids=["struct", "plain"])
def test_a_plain_class_behaves_as_its_struct(source):
    exec(source, names := {"__name__": __name__})
    tier, bill = names["Tier"], names["Bill"]
    assert bill([tier(120), tier(price=25, width=10)]).total() == 2650
    assert len({tier(1), tier(1, 20), tier(1, 21), tier(2)}) == 3
    assert bill([tier(1)]) == bill([tier(1)]) != bill([])
    with pytest.raises(TypeError, match="unhashable"):
        hash(bill([]))


def test_a_default_that_instances_would_share_stops_the_build():
    with pytest.raises(ValueError, match="Bill has a default"):
        with_plain_classes(SAMPLE.replace("list[Tier]", "list[Tier] = []"))


def test_no_line_of_a_function_moves():
    def places(source):
        functions = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef))
        return {(node.name, node.lineno, node.end_lineno) for node in functions}

    for module in HOOK["modules"]:
        source = (ROOT / f"{module.replace('.', '/')}.py").read_text()
        assert places(source) <= places(with_plain_checks(with_plain_classes(source))), module


def test_every_listed_module_is_compiled_or_none_is_and_the_command_says_which():
    assert {find_spec(module).origin.endswith(".py") for module in HOOK["modules"]} == {not IS_COMPILED}
    assert ("plain Python" in version_in(CODE)) != IS_COMPILED


def test_the_checkout_has_no_library_to_hide_an_edit():
    for package in ("worker", "contracts_schema"):
        assert list((ROOT / package).rglob(f"*{EXTENSION_SUFFIXES[-1]}")) == []


def test_the_compiler_is_the_one_that_the_tests_run():
    assert set(HOOK["dependencies"]) & set((ROOT / "requirements.lock").read_text().split()) == {
        f"mypy=={version('mypy')}"
    }


def test_with_no_c_compiler_the_wheel_is_plain_python_and_says_so(tmp_path):
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    environment = os.environ | {"CC": str(tmp_path / "no-compiler")}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, check=True)
    assert "no C compiler" in done.stdout + done.stderr
    [wheel] = tmp_path.glob("*-py3-none-any.whl")
    with zipfile.ZipFile(wheel) as files:
        files.extractall(tmp_path / "site")
    assert "plain Python" in version_in(tmp_path / "site")
    quote = [sys.executable, "-m", "worker", "quote", "example/kansai/regulated", "--kwh=260", "--month=2024-08"]
    assert subprocess.check_output(quote, cwd=tmp_path / "site") == subprocess.check_output(quote, cwd=CODE)

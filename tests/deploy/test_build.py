"""The wheel's build, tried on tiny packages. `make test-compiled` runs all the quick tests on the real wheel."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec

import pytest
from mypy.util import get_mypy_comments

from deploy.build_hook import MARK, CompileError, check, has_c_compiler, marked_files
from tests.support.rig import CODE, ROOT
from worker.build import IS_COMPILED

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
HOOK = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["hooks"]["custom"]
TINY_PROJECT = """
project = { name = "tiny", version = "1" }
[tool.hatch.build.targets.wheel]
packages = ["worker", "contracts_schema"]
hooks.custom.path = "build_hook.py"
"""
SOUND = "def total(kwh: int) -> int:\n    return kwh * 20\n"
WRONG_TYPE = "def total(kwh: int) -> str:\n    return kwh * 20\n"
GENERATOR = "def totals(kwh: list[int]) -> object:\n    return (each * 20 for each in kwh)\n"


def tiny_project(folder, marked_source):
    """Write a project with the marked module `worker.hot`, and a Struct in a module that is not marked."""
    files = {
        "pyproject.toml": TINY_PROJECT,
        "worker/__init__.py": "",
        "worker/hot.py": f'"""A module."""\n\n{MARK}\n\n{marked_source}',
        "contracts_schema/__init__.py": "from contracts_schema.events import Event\n",
        "contracts_schema/events.py": "from msgspec import Struct\n\nclass Event(Struct): ...\n",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    shutil.copy(ROOT / "deploy" / "build_hook.py", folder)
    return folder


def build(project, into, **environment):
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", into]
    return subprocess.run(command, cwd=project, env=os.environ | environment, capture_output=True, text=True)


def unpacked(folder, pattern):
    [wheel] = folder.glob(pattern)
    with zipfile.ZipFile(wheel) as files:
        files.extractall(folder / "site")
    return folder / "site"


def version_note(folder):
    command = [sys.executable, "-m", "worker", "--version"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    assert done.stdout.startswith("ryokin 1.")
    return done.stdout + done.stderr


@pytest.fixture
def c_compiler():
    if not has_c_compiler():
        pytest.skip("there is no C compiler")


def test_only_a_module_with_the_mark_is_compiled(tmp_path):
    assert [path.as_posix() for path in marked_files(tiny_project(tmp_path, SOUND))] == ["worker/hot.py"]


def test_mypy_does_not_take_the_mark_for_a_directive():
    assert get_mypy_comments(f"{MARK}\n# mypy: strict\n") == [(2, "strict")]


@pytest.mark.parametrize(
    "source",
    [
        "from msgspec import Struct\nclass Tier(Struct, frozen=True): ...",
        "import msgspec as m\nclass Tier(m.Struct): ...",
        "import pydantic\nclass Tier(pydantic.RootModel[int]): ...",
        "from contracts_schema import Event as Base\nclass Tier(Base): ...",
    ],
)
def test_a_marked_module_may_define_no_model(tmp_path, source):
    with pytest.raises(CompileError, match=r"worker/hot.py:6: Tier is a msgspec Struct or a pydantic model"):
        check(tiny_project(tmp_path, source))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "status", "said"), [(SOUND, 0, "takes all 1"), (WRONG_TYPE, 1, ": error"), (GENERATOR, 1, ": warning")]
)
def test_the_check_needs_no_c_compiler(tmp_path, source, status, said):
    command = [sys.executable, ROOT / "deploy" / "build_hook.py", "--check", tiny_project(tmp_path, source)]
    done = subprocess.run(command, env=os.environ | {"CC": str(tmp_path / "none")}, capture_output=True, text=True)
    assert done.returncode == status
    assert said in done.stdout + done.stderr


@pytest.mark.slow
@pytest.mark.usefixtures("c_compiler")
def test_the_wheel_has_the_library_and_the_source_as_it_was_written(tmp_path):
    done = build(tiny_project(tmp_path, SOUND), tmp_path / "dist")
    assert done.returncode == 0, done.stderr
    site = unpacked(tmp_path / "dist", "*.whl")
    script = "from worker import hot; print(hot.total(3), type(hot.total).__name__)"
    said = subprocess.check_output([sys.executable, "-c", script], cwd=site, text=True)
    assert said == "60 builtin_function_or_method\n"
    assert (site / "worker/hot.py").read_text() == (tmp_path / "worker/hot.py").read_text()


@pytest.mark.slow
@pytest.mark.usefixtures("c_compiler")
@pytest.mark.parametrize("source", [WRONG_TYPE, GENERATOR], ids=["error", "warning"])
def test_with_a_c_compiler_a_failure_fails_the_build(tmp_path, source):
    done = build(tiny_project(tmp_path, source), tmp_path / "dist")
    assert done.returncode != 0
    assert "worker/hot.py:6" in done.stderr
    assert list((tmp_path / "dist").glob("*.whl")) == []


def test_every_marked_module_is_compiled_or_none_is_and_the_command_says_which():
    modules = [".".join(path.with_suffix("").parts) for path in marked_files(ROOT)]
    assert {find_spec(module).origin.endswith(".py") for module in modules} == {not IS_COMPILED}
    assert ("plain Python" in version_note(CODE)) != IS_COMPILED


def test_the_checkout_has_no_library_to_hide_an_edit():
    for package in ("worker", "contracts_schema"):
        assert list((ROOT / package).rglob(f"*{EXTENSION_SUFFIXES[-1]}")) == []


def test_the_compiler_is_the_one_that_the_tests_run():
    from mypy.version import __version__

    assert set(HOOK["dependencies"]) & set((ROOT / "requirements.lock").read_text().split()) == {f"mypy=={__version__}"}


@pytest.mark.lengthy
def test_with_no_c_compiler_the_wheel_is_plain_python_and_says_so(tmp_path):
    done = build(ROOT, tmp_path, CC=str(tmp_path / "no-compiler"))
    assert "no C compiler" in done.stdout + done.stderr
    site = unpacked(tmp_path, "*-py3-none-any.whl")
    assert "plain Python" in version_note(site)
    quote = [sys.executable, "-m", "worker", "quote", "example/kansai/regulated", "--kwh=260", "--month=2024-08"]
    assert subprocess.check_output(quote, cwd=site) == subprocess.check_output(quote, cwd=CODE)

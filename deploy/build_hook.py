"""Compiles the marked modules with mypyc, exactly as they are written, when the wheel is built.

A module is marked by the line `# mypyc: compile` below its docstring. A checkout is never compiled, so an edit takes
effect at once. With no C compiler the wheel is plain Python. With one, any error or warning from mypyc fails the build.

`python deploy/build_hook.py --check` finds those errors and warnings without a C compiler.
"""

import argparse
import ast
import re
import shutil
import subprocess
import sys
import tempfile
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

MARK = "# mypyc: compile"
_PACKAGES = ("worker", "contracts_schema")
# These libraries read a class's annotations as the program runs, and mypyc drops annotations.
_MODEL_LIBRARIES = ("msgspec", "pydantic", "pydantic_settings")

_TRANSLATE_TO_C = """
import sys
from mypyc.build import mypycify

flags = ["--ignore-missing-imports", "--follow-imports=silent", "--config-file="]
modules = mypycify([*flags, *sys.argv[1:]], opt_level="2", debug_level="0", group_name="worker.all")
"""
_COMPILE_THE_C = """
from setuptools import setup

for module in modules if sys.platform != "win32" else ():  # These flags let the compiler inline calls.
    module.extra_compile_args = [*module.extra_compile_args, "-fvisibility=hidden", "-fno-plt"]
setup(name="ryokin", packages=[], ext_modules=modules, script_args=["build_ext", "--inplace", "--parallel=2"])
"""
_COMPILE_A_PROBE = """
from setuptools import Extension, setup

open("probe.c", "w").write("#include <Python.h>")
setup(name="probe", packages=[], ext_modules=[Extension("probe", ["probe.c"])], script_args=["build_ext"])
"""


class CompileError(Exception):
    """A marked module cannot be compiled as it is written."""


class Compiler(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        if not has_c_compiler():
            self.app.display_warning(
                "This build is plain Python, and rates more slowly: there is no C compiler, or no Python.h."
            )
            return
        self._scratch = tempfile.TemporaryDirectory(prefix="ryokin-build-")  # It must last until the wheel is written.
        folder = Path(self._scratch.name)
        _run_mypyc(Path(self.root), folder, _TRANSLATE_TO_C + _COMPILE_THE_C)
        # Python prefers each library to the source file beside it.
        for package in _PACKAGES:
            for library in sorted((folder / package).rglob(f"*{EXTENSION_SUFFIXES[0]}")):
                build_data["force_include"][str(library)] = library.relative_to(folder).as_posix()
        build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if hasattr(self, "_scratch"):
            self._scratch.cleanup()


def has_c_compiler() -> bool:
    with tempfile.TemporaryDirectory(prefix="ryokin-probe-") as folder:
        return not subprocess.run([sys.executable, "-c", _COMPILE_A_PROBE], cwd=folder, capture_output=True).returncode


def marked_files(root: Path) -> list[Path]:
    """Return the source files to compile, relative to the root."""
    files = [path for package in _PACKAGES for path in sorted((root / package).rglob("*.py"))]
    return [path.relative_to(root) for path in files if MARK in path.read_text("utf-8").splitlines()]


def check(root: Path) -> None:
    """Raise `CompileError` for whatever would fail the build before the C compiler starts."""
    with tempfile.TemporaryDirectory(prefix="ryokin-check-") as folder:
        _run_mypyc(root, Path(folder), _TRANSLATE_TO_C)


def _run_mypyc(root: Path, folder: Path, script: str) -> None:
    """Run the script on a copy of the packages, so that no library is left in the checkout to hide an edit."""
    files = marked_files(root)
    if not files:
        raise CompileError(f"No module has the line `{MARK}`, so there is nothing to compile.")
    if models := [problem for file in files for problem in _models_in(root, file)]:
        raise CompileError("\n".join(models))
    for package in _PACKAGES:
        shutil.copytree(root / package, folder / package, ignore=shutil.ignore_patterns("__pycache__"))
    done = subprocess.run([sys.executable, "-c", script, *files], cwd=folder, capture_output=True, text=True)
    # mypyc warns of code that would behave differently, such as a generator expression that becomes a list.
    if done.returncode or re.search(r"\.py:\d+(:\d+)?: warning", done.stdout):
        raise CompileError(f"mypyc cannot compile the marked modules as they are written:\n{done.stdout}{done.stderr}")


def _models_in(root: Path, file: Path) -> list[str]:
    """Describe each msgspec Struct and pydantic model that the file defines."""
    module = ".".join(file.with_suffix("").parts).removesuffix(".__init__")
    return [
        f"{file.as_posix()}:{node.lineno}: {node.name} is a msgspec Struct or a pydantic model, which mypyc would "
        "break. Make it a plain class, or move it to a module that is not compiled."
        for node in ast.walk(ast.parse((root / file).read_text("utf-8")))
        if isinstance(node, ast.ClassDef) and any(_is_model(root, f"{module}.{name}") for name in _base_names(node))
    ]


def _base_names(node: ast.ClassDef) -> list[str]:
    return [ast.unparse(base.value if isinstance(base, ast.Subscript) else base) for base in node.bases]


def _is_model(root: Path, dotted_name: str, seen: frozenset[str] = frozenset()) -> bool:
    """Follow a class's dotted name through imports and base classes, and say whether it leads to a model library."""
    parts = dotted_name.split(".")
    if parts[0] in _MODEL_LIBRARIES:
        return not parts[-1].endswith("Error")
    if dotted_name in seen:
        return False
    for length in range(len(parts) - 1, 0, -1):
        path = root.joinpath(*parts[:length])
        for file in (path / "__init__.py", path.with_suffix(".py")):
            if file.is_file():
                meanings = _meanings(file, ".".join(parts[:length]), parts[length])
                rest = parts[length + 1 :]
                return any(_is_model(root, ".".join([name, *rest]), seen | {dotted_name}) for name in meanings)
    return False


def _meanings(file: Path, module: str, name: str) -> list[str]:
    """Return the dotted names behind a name in a module: what it was imported from, or the bases of its class."""
    found = []
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.ClassDef) and node.name == name:
            found += [f"{module}.{base}" for base in _base_names(node)]
        elif isinstance(node, ast.ImportFrom):
            found += [f"{node.module}.{alias.name}" for alias in node.names if (alias.asname or alias.name) == name]
        elif isinstance(node, ast.Import):
            found += [alias.name for alias in node.names if alias.asname == name]
            found += [name for alias in node.names if not alias.asname and alias.name.split(".")[0] == name]
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description="Check that mypyc takes the marked modules. It needs no C compiler.")
    parser.add_argument("--check", action="store_true", required=True)
    parser.add_argument("root", nargs="?", type=Path, default=Path(__file__).resolve().parents[1])
    root = parser.parse_args().root
    try:
        check(root)
    except CompileError as error:
        print(error, file=sys.stderr)
        return 1
    print(f"mypyc takes all {len(marked_files(root))} marked modules.")
    return 0


if __name__ == "__main__":
    sys.exit(main())

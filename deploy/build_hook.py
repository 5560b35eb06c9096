"""Compiles the modules that every bill passes through with mypyc, for the wheel.

A checkout is never compiled, so an edit takes effect at once. Where compiling fails, the wheel is plain Python.
"""

import ast
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_PACKAGES = ("worker", "contracts_schema")
_SETUP = """
import sys
from mypyc.build import mypycify
from setuptools import setup

flags = ["--ignore-missing-imports", "--follow-imports=silent", "--config-file="]
modules = mypycify([*flags, *sys.argv[1:]], opt_level="2", debug_level="0", group_name="worker.all")
for module in modules if sys.platform != "win32" else ():  # Direct calls, which the compiler may then inline.
    module.extra_compile_args = [*module.extra_compile_args, "-fvisibility=hidden", "-fno-plt"]
setup(name="ryokin", packages=[], ext_modules=modules, script_args=["build_ext", "--inplace", "--parallel=2"])
"""
_CAN_COMPILE = """
from setuptools import Extension, setup

open("probe.c", "w").write("#include <Python.h>")
setup(name="probe", packages=[], ext_modules=[Extension("probe", ["probe.c"])], script_args=["build_ext"])
"""


class NotCompiled(Exception):
    pass


class Compiler(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="ryokin-build-"))
        if version == "editable":
            return
        try:
            libraries = compile_copy(Path(self.root), self._folder, self.config["modules"])
        except NotCompiled as cause:
            self.app.display_warning(f"This build is plain Python, and rates more slowly: {cause}")
            return
        for library in libraries:
            build_data["force_include"][str(library)] = library.relative_to(self._folder).as_posix()
        build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._folder)


def compile_copy(root: Path, folder: Path, modules: list[str]) -> list[Path]:
    """Returns the libraries. Python prefers each to the source file beside it."""
    if subprocess.run([sys.executable, "-c", _CAN_COMPILE], cwd=folder, capture_output=True).returncode:
        raise NotCompiled("there is no C compiler, or no Python.h")
    for package in _PACKAGES:
        shutil.copytree(root / package, folder / package, dirs_exist_ok=True)
    paths = [f"{module.replace('.', '/')}.py" for module in modules]
    for path in paths:
        (folder / path).write_text(with_plain_checks(with_plain_classes((root / path).read_text("utf-8"))), "utf-8")
    done = subprocess.run([sys.executable, "-c", _SETUP, *paths], cwd=folder, capture_output=True, text=True)
    # A warning is of code that would behave otherwise, such as a generator expression that becomes a list.
    if done.returncode or re.search(r"\.py:\d+: warning", done.stdout):
        raise NotCompiled(f"mypyc failed\n{done.stdout}{done.stderr}")
    return sorted(path for package in _PACKAGES for path in (folder / package).rglob(f"*{EXTENSION_SUFFIXES[0]}"))


def with_plain_classes(source: str) -> str:
    """Each Struct as a plain class, whose fields compiled code reads twenty times as fast.

    Interpreted, a Struct is three times as quick to make, so the source keeps them. No line moves, for tracebacks.
    """
    lines, tree = [*source.split("\n"), ""], ast.parse(source)

    def put(number: int, line: str) -> None:
        assert not lines[number], f"line {number + 1} should be blank, to take {line}"
        lines[number] = line

    put(tree.body[0].end_lineno or 0, "from mypy_extensions import mypyc_attr")
    for node in tree.body:
        if isinstance(node, ast.ClassDef) and list(map(ast.unparse, node.bases)) == ["Struct"]:
            fields = [field for field in node.body if isinstance(field, ast.AnnAssign)]
            options = {option.arg: ast.literal_eval(option.value) for option in node.keywords}
            lines[node.lineno - 1] = f"class {node.name}:"
            put(node.lineno - 2, f"@mypyc_attr(acyclic={not options.get('gc', True)})")
            freed = [number for field in fields for number in range(field.lineno - 1, field.end_lineno or 0)]
            for number in freed:
                lines[number] = ""
            for at, method in enumerate(_methods(node.name, fields, options)):
                put([*freed, node.end_lineno or 0][at], f"    {method}")
    return "\n".join(lines)


def with_plain_checks(source: str) -> str:
    """Each check registered at the end of its file, with its defaults, which a compiled function does not show."""
    lines = source.split("\n")
    for node in ast.parse(source).body:
        match node:
            case ast.FunctionDef(decorator_list=[ast.Call(func=ast.Name(id="check")) as call]):
                for argument, default in zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True):
                    call.keywords += [ast.keyword(argument.arg, default)] if default else []
                lines[call.lineno - 1] = ""
                lines.append(f"{ast.unparse(call)}({node.name})")
    return "\n".join(lines)


def _methods(kind: str, fields: list[ast.AnnAssign], options: dict[str | None, Any]) -> Iterator[str]:
    if any(isinstance(field.value, ast.List | ast.Dict | ast.Set) for field in fields):
        raise ValueError(f"{kind} has a default that all of its instances would share; pass the value in")
    names = [ast.unparse(field.target) for field in fields]
    stores = "; ".join(f"self.{name} = {name}" for name in names)
    yield f"def __init__(self, {', '.join(map(ast.unparse, fields))}) -> None: {stores}"
    if options.get("eq", True):
        same = " and ".join(f"self.{name} == other.{name}" for name in names)
        yield f"def __eq__(self, other: object) -> bool: return isinstance(other, {kind}) and {same}"
        if options.get("frozen"):
            yield f"def __hash__(self) -> int: return hash(({', '.join(f'self.{name}' for name in names)}))"

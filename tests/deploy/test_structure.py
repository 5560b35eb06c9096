"""The source stays easy to find one's way in: no class name twice, no import circle, and no crowded folder."""

import ast
from collections import Counter, defaultdict
from functools import cache

from tests.support.rig import ROOT

MOST_FILES_IN_A_FOLDER = 12


@cache
def sources():
    """Return the syntax tree of each source file, by its path from the root without `.py`."""
    paths = [path for package in ("worker", "contracts_schema") for path in sorted((ROOT / package).rglob("*.py"))]
    return {path.relative_to(ROOT).with_suffix("").as_posix(): ast.parse(path.read_text("utf-8")) for path in paths}


def names_defined_twice(trees):
    places = defaultdict(list)
    for path, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                places[node.name].append(path)
    return {name: paths for name, paths in places.items() if len(paths) > 1}


def imports_of(trees):
    """Return what each module imports from the others, also under TYPE_CHECKING or inside a function."""
    modules = {path.removesuffix("/__init__").replace("/", "."): path for path in trees}
    graph = {module: set() for module in modules}
    for module, path in modules.items():
        for node in ast.walk(trees[path]):
            if isinstance(node, ast.Import):
                graph[module].update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                package = path.split("/")[: -node.level] if node.level else []
                origin = ".".join(filter(None, [*package, node.module]))
                names = [f"{origin}.{alias.name}" for alias in node.names]
                graph[module].update(name if name in modules else origin for name in names)
    return {module: imported & modules.keys() for module, imported in graph.items()}


def modules_in_circles(trees):
    graph, found = imports_of(trees), set()
    for module, imported in graph.items():
        reached, newly = set(), imported
        while newly:
            reached |= newly
            newly = set().union(*(graph[each] for each in newly)) - reached
        found |= {module} & reached
    return found


def crowded_folders(trees):
    counts = Counter(path.rpartition("/")[0] for path in trees if not path.endswith("/__init__"))
    return {folder: count for folder, count in counts.items() if count > MOST_FILES_IN_A_FOLDER}


def test_no_class_name_is_defined_twice():
    assert names_defined_twice(sources()) == {}


def test_no_module_is_in_an_import_circle():
    assert modules_in_circles(sources()) == set()


def test_no_folder_has_over_twelve_modules():
    assert crowded_folders(sources()) == {}


def test_each_fault_is_found_however_it_hides():
    texts = {
        "p/__init__": "",
        "p/a": "if TYPE_CHECKING:\n    from p.b import Bill",
        "p/b": "class Bill:\n    def total(self):\n        from . import c",
        "p/c": "import p.a",
        "p/d": "from p import a\nclass Bill: ...",
        **{f"full/{number}": "" for number in range(12)},
        **{f"crowded/{number}": "" for number in range(13)},
    }
    trees = {path: ast.parse(text) for path, text in texts.items()}
    assert names_defined_twice(trees) == {"Bill": ["p/b", "p/d"]}
    assert modules_in_circles(trees) == {"p.a", "p.b", "p.c"}
    assert crowded_folders(trees) == {"crowded": 13}

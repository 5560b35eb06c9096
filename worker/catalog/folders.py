"""Catalogs on disk: a folder of TOML files."""

import re
from pathlib import Path

from worker.catalog.catalog import Catalog
from worker.catalog.validation import CatalogError, parse_catalog
from worker.failure import Failure

_HERE = Path(__file__).parent
_BUILT_IN = ("shipped", "examples")
_EXTENDS = re.compile(r"""^extends\s*=\s*["']shipped["'].*\n?""", re.MULTILINE)


def load_catalog(directory: str | Path | None = None) -> Catalog:
    """Read the catalog in a folder. `shipped` (the default) and `examples` are built in, unless such folders exist."""
    folder = Path(directory) if directory is not None else _HERE / "shipped"
    if not folder.is_dir() and str(directory) in _BUILT_IN:
        folder = _HERE / folder
    files = _read(folder)
    if any(_EXTENDS.search(text) for text in files.values()):
        # The shipped files are copied in, so that what is published or exported is whole and no upgrade changes it.
        files = _read(_HERE / "shipped") | {name: _EXTENDS.sub("", text) for name, text in files.items()}
    return parse_catalog(files)


def export_catalog(catalog: Catalog, directory: Path) -> None:
    if directory.is_dir() and any(directory.glob("*.toml")):
        raise Failure(f"{directory} already holds catalog files; export to an empty folder")
    directory.mkdir(parents=True, exist_ok=True)
    for name, text in catalog.files.items():
        # The names may come from a topic, and must not lead out of the folder.
        (directory / Path(name).name).write_text(text, encoding="utf-8")


def _read(folder: Path) -> dict[str, str]:
    paths = sorted(path for path in folder.glob("*.toml") if not path.name.startswith("."))
    if not paths:
        raise Failure(f"{folder} is not a folder of .toml files; `ryokin tariffs export DIR` writes one to start from")
    files, faults = {}, []
    for path in paths:
        try:
            files[path.name] = path.read_text(encoding="utf-8-sig")
        except UnicodeDecodeError as error:
            faults.append(f"{path.name}: byte {error.start} is not UTF-8; save the file as UTF-8")
    if faults:
        raise CatalogError(faults)
    return files

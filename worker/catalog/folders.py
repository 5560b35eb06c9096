"""Catalogs on disk: a folder of TOML files."""

import logging
import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from contracts_schema.wording import Message
from worker.catalog.catalog import Catalog
from worker.catalog.validation import CatalogError, parse_catalog
from worker.failure import Failure

_HERE = Path(__file__).parent
_BUILT_IN = ("shipped", "examples")
_EXTENDS = re.compile(r"""^[ \t]*["']?extends["']?\s*=\s*["'](shipped|example-formulas)["'].*\n?""", re.MULTILINE)
_FORMAT = re.compile(rb"^(?:\xef\xbb\xbf)?format *= *[0-9]", re.MULTILINE)
_log = logging.getLogger("ryokin.catalog")


def load_catalog(directory: str | Path | None = None) -> Catalog:
    """Read the catalog in a folder. `shipped` (the default) and `examples` are built in, unless such folders exist."""
    folder = Path(directory) if directory is not None else _HERE / "shipped"
    if not folder.is_dir() and str(directory) in _BUILT_IN:
        folder = _HERE / folder
    files = _read(folder)
    if bases := {base for text in files.values() for base in _EXTENDS.findall(text)}:
        # The shipped files are copied in, so that what is published or exported is whole and no upgrade changes it.
        files = _read(_HERE / "shipped") | {name: _EXTENDS.sub("", text) for name, text in files.items()}
        if "example-formulas" in bases:
            files = {"example-formulas.toml": _example_formulas(files.values())} | files
    catalog = parse_catalog(files)
    for plan_id in _plans_with_yen_coded_as_points(catalog):
        _log.warning(
            'plan %s has a charge with code = "points" and its own label, which is billed in yen; '
            "add points = true if it gives points, or points = false if it is money",
            plan_id,
        )
    return catalog


def _plans_with_yen_coded_as_points(catalog: Catalog) -> Iterator[str]:
    for plan in catalog.plans.values():
        charges = (charge for version in plan.versions for charge in version.charges)
        if any(charge.code == "points" and "points" not in charge.model_fields_set for charge in charges):
            yield plan.id


def _example_formulas(own: Iterable[str]) -> str:
    """Return a file of the examples' fuel formulas, without those whose IDs the catalog's own files define."""
    taken = {name for text in own for name in _formula_ids(text)}
    tables = [
        re.sub(r"(?m)^#.*\n", "", table).strip()
        for text in _read(_HERE / "examples").values()
        for table in re.split(r"(?m)^(?=\[\[)", text)
        if table.startswith("[[fuel_formula]]") and taken.isdisjoint(_formula_ids(table))
    ]
    heading = "# Example formulas, some unverified. Check each against its area's notice before you bill from it."
    return "\n\n".join([f"{heading}\nformat = 2", *tables]) + "\n"


def _formula_ids(text: str) -> list[str]:
    """A file with faults has none here, and `parse_catalog` reports those faults."""
    try:
        return [str(formula["id"]) for formula in tomllib.loads(text).get("fuel_formula", ())]
    except (ValueError, TypeError, KeyError, RecursionError):
        return []


def export_catalog(catalog: Catalog, directory: Path) -> None:
    if _catalog_files(directory):
        raise Failure(Message("tariffs.folder_in_use", folder=directory))
    directory.mkdir(parents=True, exist_ok=True)
    for name, text in catalog.files.items():
        # The names may come from a topic, and must not lead out of the folder.
        (directory / Path(name).name).write_text(text, encoding="utf-8")


def _read(folder: Path) -> dict[str, str]:
    """Return the text of each catalog file by its name, with the ending in lower case."""
    paths = _catalog_files(folder)
    for path in _left_unread(folder, paths):
        _log.warning(
            "%s is not read, although it looks like a catalog file; if it is one, put it in %s itself, "
            "under a name that ends in .toml and does not start with a dot",
            path,
            folder,
        )
    if not paths:
        raise Failure(Message("tariffs.not_a_folder", folder=folder))
    files, faults = {}, []
    for path in paths:
        if (name := f"{path.stem}.toml") in files:
            faults.append(f"{path.name}: another file has this name, but for the case of its ending; keep one")
        try:
            files[name] = path.read_text(encoding="utf-8-sig")
        except UnicodeDecodeError as error:
            faults.append(f"{path.name}: byte {error.start} is not UTF-8; save the file as UTF-8")
        except OSError as error:
            faults.append(f"{path.name}: cannot be read ({error.strerror}); make it a readable file, or remove it")
    if faults:
        raise CatalogError(faults)
    return files


def _catalog_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("[!.]*") if path.suffix.lower() == ".toml")


def _left_unread(folder: Path, read: list[Path]) -> Iterator[Path]:
    """Yield the files in the folder, or one folder down, whose name or first lines suggest a catalog file."""
    for path in sorted({*folder.glob("*"), *folder.glob("[!.]*/*")} - {*read}):
        with suppress(OSError):
            if path.is_file():
                with path.open("rb") as file:
                    has_format = _FORMAT.search(file.read(4096))
                if has_format or (".toml" in path.name.lower() and not path.name.startswith(".")):
                    yield path

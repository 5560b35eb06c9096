"""Writing a catalog's files to a folder."""

from pathlib import Path

from worker.catalog import Catalog, export_catalog, parse_catalog
from worker.catalog.rewriting import SCHEMA_FILE, in_format_2, schema_text


def export(catalog: Catalog, directory: Path, *, as_format_2: bool) -> None:
    """Write the files as they are, or all in format 2 with the JSON Schema for an editor beside them."""
    export_catalog(parse_catalog(in_format_2(catalog)) if as_format_2 else catalog, directory)
    if as_format_2:
        (directory / SCHEMA_FILE).write_text(schema_text(), "utf-8")

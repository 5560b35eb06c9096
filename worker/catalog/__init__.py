"""The tariff catalog: its files, their model, validation and look-up."""

from worker.catalog.catalog import Catalog, differences, jumps
from worker.catalog.folders import export_catalog, load_catalog
from worker.catalog.validation import CatalogError, parse_catalog

__all__ = ["Catalog", "CatalogError", "differences", "export_catalog", "jumps", "load_catalog", "parse_catalog"]

"""The tariff catalog: its files, their model, validation and look-up."""

from worker.tariffs.catalog import Catalog, differences, jumps
from worker.tariffs.folders import export_catalog, load_catalog
from worker.tariffs.validation import CatalogError, parse_catalog

__all__ = ["Catalog", "CatalogError", "differences", "export_catalog", "jumps", "load_catalog", "parse_catalog"]

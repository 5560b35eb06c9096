"""SHIM: this module is now worker.rating.preparation.lookups."""

from worker.rating.preparation.lookups import Lookups

__all__ = ["Lookups"]

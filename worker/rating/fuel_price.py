"""SHIM: this module is now worker.rating.preparation.fuel_price."""

from worker.rating.preparation.fuel_price import fuel_price

__all__ = ["fuel_price"]

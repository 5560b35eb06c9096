"""JEPX prices and fuel prices, kept current in memory."""

from worker.market.fuel import fuel_from_imports
from worker.market.market import Market, Quotes, group_of
from worker.market.spot import MonthlyMean

__all__ = ["Market", "MonthlyMean", "Quotes", "fuel_from_imports", "group_of"]

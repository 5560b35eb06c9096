"""JEPX prices and fuel prices, kept current in memory."""

from worker.market.formulas import misspelt_formula, plain_name
from worker.market.market import LAG_MONTHS, Market, Quotes, group_of
from worker.market.spot import MonthlyMean

__all__ = ["LAG_MONTHS", "Market", "MonthlyMean", "Quotes", "group_of", "misspelt_formula", "plain_name"]

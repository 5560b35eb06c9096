"""The retailer's name for a bill month (請求月), which the setting `RYOKIN_BILL_MONTH` gives.

Ryokin names a bill after the month of its closing reading. A retailer may name it after the month of use, which is the
month before, or after the month that follows the reading.
"""

import os

from contracts_schema.months import add_months
from contracts_schema.wording import Message, shown
from worker.failure import UsageError

_MONTHS_LATER = {"reading": 0, "use": -1, "next": 1}


def months_later() -> int:
    """Return how many months the retailer's name is after Ryokin's. Raises `UsageError` for an unknown setting."""
    setting = os.environ.get("RYOKIN_BILL_MONTH") or "reading"
    if (count := _MONTHS_LATER.get(setting.strip().lower())) is None:
        raise UsageError(Message("setting.bill_month", value=shown(setting)))
    return count


def name_of_month(bill_month: str) -> str:
    """Return the 請求月 that the retailer calls one of Ryokin's bill months."""
    return add_months(bill_month, months_later())


def bill_month_named(name: str) -> str:
    """Return Ryokin's bill month for one of the retailer's 請求月."""
    return add_months(name, -months_later())

"""A contract's own prices and its dated options, each list in one cell."""

import datetime as dt
import re
from collections.abc import Callable
from decimal import Decimal

from contracts_schema import DatedOption
from contracts_schema.wording import Message
from worker.files.cells.dates import DateStyle, read_date
from worker.files.cells.numbers import Unreadable
from worker.files.cells.words import read_items

_OPTION = re.compile(r"([^=\s]+) *= *(.*?) *(?:\.\.|[~〜]) *(.*)")
_MONTHS = re.compile(r"([^=\s]+)@([0-9]{1,2}(?:\+[0-9]{1,2})*) *(=.*)?")


def read_prices(text: str, number: Callable[[str, tuple[str, ...]], Decimal]) -> dict[str, Decimal]:
    """Read items like `energy=27.5円; corporate=-3%`."""
    prices: dict[str, Decimal] = {}
    for item in read_items(text):
        name, equals, figure = (part.strip() for part in item.partition("="))
        if not (name and equals) or name in prices:
            raise Unreadable(Message("cell.not_prices"))
        prices[name] = number(figure, ("円", "円/kwh", "yen", "%"))
    return prices


def read_dated_options(text: str, style: DateStyle) -> tuple[DatedOption, ...]:
    """Read items like `support=2025-06-01..2025-08-31; gas=2025/7/1～`, in which both days are included.

    Bill months follow the ID, as in `peak@12+1+2`, which needs no days.
    """
    options = []
    for item in read_items(text):
        months = None
        if chosen := _MONTHS.fullmatch(item):
            item, months = chosen[1] + (chosen[3] or "=.."), tuple(map(int, chosen[2].split("+")))
        if not (found := _OPTION.fullmatch(item)):
            raise Unreadable(Message("cell.not_dated_options"))
        name, first, last = found.groups()
        end = read_date(last, style) + dt.timedelta(1) if last else None
        options.append(DatedOption(name, read_date(first, style) if first else None, end, months))
    return tuple(options)

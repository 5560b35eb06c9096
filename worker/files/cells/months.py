"""Months, and ranges of dates."""

import datetime as dt
import re

from contracts_schema.wording import Message
from worker.files.cells.dates import (
    MONTHS,
    NAMED_MONTH,
    YEAR,
    DateStyle,
    UnclearOrder,
    plain_text,
    read_date,
    valid_date,
    year_of,
)
from worker.files.cells.numbers import Unreadable
from worker.month_names import bill_month_named

_YEAR_MONTH = re.compile(rf"{YEAR} ?[-/.年] ?(?P<month>\d\d?) ?(?:月[分度]?)?", re.A)


def read_month(text: str, style: DateStyle) -> str:
    plain = plain_text(text)
    if re.fullmatch(r"\d{4}\.1", plain):
        raise Unreadable(Message("cell.january_or_october"))
    if found := _YEAR_MONTH.fullmatch(plain):
        year, month = year_of(found), int(found["month"])
    elif re.fullmatch(r"20\d{4}", plain, re.A):
        year, month = int(plain[:4]), int(plain[4:])
    elif found := re.fullmatch(rf"{NAMED_MONTH}[- ](?:20)?(?P<year>\d\d)", plain, re.A):  # Excel's Oct-22.
        year, month = 2000 + int(found["year"]), MONTHS.index(found["month"]) + 1
    else:
        try:
            day = read_date(text, style)  # Excel makes the month's first day of a typed 2022-10.
        except UnclearOrder:
            raise
        except Unreadable:
            raise Unreadable(Message("cell.not_a_month")) from None
        if day.day != 1:
            raise Unreadable(Message("cell.day_for_month"))
        year, month = day.year, day.month
    return f"{valid_date(year, month, 1):%Y-%m}"


def read_bill_month(text: str, style: DateStyle) -> str:
    """Read a 請求月 as the retailer names it, and return Ryokin's bill month."""
    return bill_month_named(read_month(text, style))


def split_range(text: str) -> tuple[str, str]:
    """Return the two ends of a range such as 2022/4/1～2022/4/30."""
    parts = re.split(r"~| - | to |から|(?<=[日月])-", plain_text(text).removesuffix("まで"))
    if len(parts) != 2:
        raise Unreadable(Message("cell.not_a_range"))
    return parts[0].strip(), parts[1].strip()


def read_range(text: str, style: DateStyle) -> tuple[dt.date, dt.date]:
    """Return the first and the last day of a range, as they are written."""
    first, last = split_range(text)
    start = read_date(first, style)
    # Statements print 2022年12月10日～1月9日.
    if (short := re.fullmatch(r"(\d\d?)[/月](\d\d?)日?", last)) and not re.match(r"\d\d?\D", first):
        last = f"{start.year + (int(short[1]) < start.month)}-{short[1]}-{short[2]}"
    return start, read_date(last, style)

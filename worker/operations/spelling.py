"""How identifiers and periods are written, wherever a person types or reads one."""

import datetime as dt
import re
import unicodedata
from operator import itemgetter

from contracts_schema.wording import Message
from worker.month_names import name_of_month

BILL_ID = re.compile(r"[0-9]{22}/[0-9]{4}-[0-9]{2}-[0-9]{2}")
BILL_MONTH = re.compile(r"[0-9]{4}-(0[1-9]|1[0-2])")
# What starts with a letter is text to Excel, except for truth values and dates such as Jan-5, R4.4.1 and 令和4年4月.
_NOT_TEXT = re.compile(
    r"(true|false)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\W\d]|[mtshr]\d+[./年-]|(明治|大正|昭和|平成|令和)",
    re.IGNORECASE,
)
_SUPPLY_POINT_GROUPS = itemgetter(slice(2), *(slice(at, at + 4) for at in range(2, 22, 4)))


def hyphenated(supply_point: str) -> str:
    """Write a supply point's number as a statement does. Excel would turn the 22 bare digits into 3E+20."""
    return "-".join(_SUPPLY_POINT_GROUPS(supply_point))


def period_in_words(start: dt.date, end: dt.date) -> Message:
    """Write a period by its first and last billed days. An event's `end` is the day after the last."""
    return Message("period.days", start=start, end=end) if start < end else Message("period.no_days", start=start)


def month_for_excel(month: str) -> str:
    """Write a month in Japanese, since Excel would turn 2022-12 into a date."""
    return f"{month[:4]}年{month[5:]}月分"


def bill_month_for_excel(bill_month: str) -> str:
    """Write the retailer's name for a bill month (請求月) in Japanese."""
    return month_for_excel(name_of_month(bill_month))


def text_for_excel(value: str) -> str:
    """Put an apostrophe before text that Excel would take for a formula, a number or a date."""
    plain = unicodedata.normalize("NFKC", value)
    return value if plain[:1].isalpha() and not _NOT_TEXT.match(plain) else f"'{value}"

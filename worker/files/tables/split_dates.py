"""Dates whose year, month and day each have a row or a column, joined before the header is looked for.

A year or a month may be written only where it changes, which is also how a merged cell is saved.
"""

import re
import unicodedata
from collections.abc import Iterator
from itertools import zip_longest

from contracts_schema import Refusal
from worker.files.cells.dates import YEAR, DateStyle, read_date
from worker.files.cells.numbers import Unreadable
from worker.files.cells.words import is_blank, key
from worker.files.formats.sheet import Row, cells_of

_YEAR = re.compile(rf"{YEAR} ?年?", re.A)
_MONTH = re.compile(rf"(?:(?P<in_year>{YEAR}) ?[-/年] ?)?(?P<month>\d\d?)(?:\.0+)? ?月?", re.A)
_DAY = re.compile(r"(\d\d?)(?:\.0+)? ?日?(?: ?\(\D{1,3}\))?", re.A)
_YEAR_LABELS, _MONTH_LABELS, _DAY_LABELS = ("年", "year"), ("月", "年月", "month"), ("日", "日付", "day")


class _Calendar:
    """Joins the parts of dates that come in order, keeping the last year and month for those that leave them out."""

    def __init__(self) -> None:
        self._year = self._month = ""
        self._day = 0

    def date(self, year: str, month: str, day: str) -> str | None:
        """Return the date as text, or None if `day` is not a day of the month.

        A part that is unknown is left as it is written, or as a question mark, so that the date is refused when read.
        """
        if not (found := _DAY.fullmatch(_plain(day))):
            return None
        year, month, number = _plain(year), _plain(month), int(found[1])
        if parts := _MONTH.fullmatch(month):
            year, month = parts["in_year"] or year, str(int(parts["month"]))
            if not year and self._year and self._month.isdecimal() and int(month) < int(self._month):
                year = "?"
        elif not month and number < self._day:
            month = "?"
        self._year, self._month = year.removesuffix(".0").rstrip("年 ") or self._year, month or self._month
        self._day = number
        return f"{self._year}{'年' * bool(self._year)}{self._month or '?'}月{number}日"


def with_whole_dates(head: list[Row], below: Iterator[Row]) -> tuple[list[Row], Iterator[Row]]:
    """Return a sheet's first rows and its other rows, with each date in one cell."""
    rows = [cells_of(row) for row in head]
    for at, cells in enumerate(rows):
        labels = [key(cell[:20]) for cell in cells]
        year, month, day = (_place(labels, names) for names in (_YEAR_LABELS, _MONTH_LABELS, ("日", "day")))
        if month is not None and day is not None:
            columns = _DateColumns(cells, year, month, day)
            if any(_DAY.fullmatch(_plain(_cell(row, day))) for row in rows[at + 1 :]):
                return [*head[:at], *map(columns.join, head[at:])], map(columns.join, below)
        if at and (joined := _join_rows(rows, at)):
            top, titles = joined
            return [*head[:top], (head[at][0], titles), *head[at + 1 :]], below
    return head, below


class _DateColumns:
    def __init__(self, titles: list[str], year: int | None, month: int, day: int) -> None:
        self._titles, self._year, self._month, self._day = titles, year, month, day
        self._calendar = _Calendar()

    def join(self, row: Row) -> Row:
        """Put a row's whole date in its day's cell, and empty the cells of the year and the month."""
        number, cells = row
        if isinstance(cells, Refusal):
            return row
        date = self._calendar.date(*(_cell(cells, at) for at in (self._year, self._month, self._day)))
        if not date and cells != self._titles:
            return row
        emptied = (self._year, self._month)
        return number, ["" if at in emptied else date if at == self._day and date else c for at, c in enumerate(cells)]


def _join_rows(rows: list[list[str]], at: int) -> tuple[int, list[str]] | None:
    """If this row has days and the row above has their months, return the top row of the parts, and one header."""
    days, months = rows[at], rows[at - 1]
    first = next((place for place, cell in enumerate(days) if _DAY.fullmatch(_plain(cell))), 0)
    month = _plain(_cell(months, first))
    if not (first and _MONTH.fullmatch(month)):
        return None
    is_labelled = key(days[first - 1]) in _DAY_LABELS
    if not (key(months[first - 1]) in _MONTH_LABELS or month.endswith("月")) or not (
        is_labelled or "日" in days[first] or month.endswith("月")
    ):
        return None
    if not any(re.match(r"\d\d?[:時]|1$", _plain(_cell(row, first - 1))) for row in rows[at + 1 : at + 3]):
        return None
    has_years = at > 1 and bool(_YEAR.fullmatch(_plain(_cell(rows[at - 2], first)).removesuffix(".0")))
    calendar = _Calendar()
    titles = [*days[: first - 1], "" if is_labelled else days[first - 1]]
    parts = zip_longest(rows[at - 2][first:] if has_years else (), months[first:], days[first:], fillvalue="")
    for place, (year, month, day) in enumerate(parts, first):
        date = calendar.date(year, month, day)
        # A form that has 31 columns in every month leaves the days that do not exist empty.
        if date and _is_past_month_end(date) and all(is_blank(_cell(row, place)) for row in rows[at + 1 :]):
            date = None
        titles.append(date or day or month or year)
    return at - 1 - has_years, titles


def _is_past_month_end(date: str) -> bool:
    try:
        read_date(date if "年" in date else f"2001年{date}", DateStyle())
    except Unreadable as error:
        return error.why.code == "cell.not_in_calendar"
    return False


def _place(labels: list[str], names: tuple[str, ...]) -> int | None:
    return next((at for at, label in enumerate(labels) if label in names), None)


def _cell(cells: list[str], at: int | None) -> str:
    return cells[at] if at is not None and at < len(cells) else ""


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:40]).casefold()

"""What the rows above a header, and the sheet's name, say about the table."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

from worker.files.cells.dates import YEAR, DateStyle, valid_date, year_of
from worker.files.cells.identifiers import points_in
from worker.files.cells.months import read_range
from worker.files.cells.numbers import Unreadable

_DAY = r"\d\d? ?[-/.月] ?\d\d? ?日?(?: ?\(.\))?"
_RANGE = re.compile(rf"{YEAR} ?[-/.年] ?{_DAY} ?(?:[~〜]|-|から) ?(?:(?:\d{{4}}|令和\d\d?) ?[-/.年] ?)?{_DAY}")
# A whole date alone is not taken: it is as often the day of printing.
_MONTH = re.compile(rf"(?<![\w/.-]){YEAR} ?[/年] ?(?P<month>\d\d?)(?:月(?! ?\d)|(?![-/.\d月]))", re.A)
_YEAR = re.compile(rf"(?<!\d){YEAR} ?年(?P<fiscal>度)?(?! ?\d)")


class Title:
    def __init__(self, rows: Sequence[list[str]], sheet_name: str = "") -> None:
        self.text = unicodedata.normalize("NFKC", " ; ".join(map(" ".join, rows))).casefold()
        self.units = set(re.findall(r"(?<![a-z/])[kmg]?wh(?![a-z])", self.text))
        """The units of energy that the title names, as in 単位: Wh."""
        self.points = points_in(self.text) | points_in(sheet_name)
        self.spans: tuple[tuple[dt.date, dt.date], ...] = ()
        with suppress(Unreadable):
            self.spans = _spans(self.text) or _spans(unicodedata.normalize("NFKC", sheet_name).casefold())


def _spans(text: str) -> tuple[tuple[dt.date, dt.date], ...]:
    spans = [read_range(re.sub(r"\(.\)", "", found[0]), DateStyle()) for found in _RANGE.finditer(text)]
    for found in () if spans else _MONTH.finditer(text):
        # The bill of a month has days of the month before it, or of the one after.
        first = valid_date(year_of(found), int(found["month"]), 1)
        spans.append((first - dt.timedelta(62), first + dt.timedelta(62)))
    for found in () if spans else _YEAR.finditer(text):
        first = valid_date(year_of(found), 4 if found["fiscal"] else 1, 1)
        spans.append((first, first.replace(year=first.year + 1) - dt.timedelta(1)))
    return tuple(spans)

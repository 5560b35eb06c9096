"""Dates and times as people and spreadsheets write them."""

import datetime as dt
import re
import unicodedata
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from contracts_schema.wording import Message
from worker.files.cells.numbers import Unreadable

DAY = 86_400
HALF_HOUR = 1_800
JST_OFFSET = 9 * 3_600
EXCEL_EPOCH = dt.date(1899, 12, 30)

_YEAR_BEFORE_ERA = {"令和": 2018, "令": 2018, "r": 2018, "平成": 1988, "平": 1988, "h": 1988, "昭和": 1925, "s": 1925}
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MARKS = str.maketrans("〜−‐–—―ー", "~------")
_WEEKDAY = re.compile(r"\((?:[月火水木金土日](?:曜日?)?|mon|tue|wed|thu|fri|sat|sun)\)")
YEAR = rf"(?:(?P<era>{'|'.join(_YEAR_BEFORE_ERA)})\.? ?(?P<era_year>\d\d?|元)|(?P<year>\d{{4}}))"
_YEAR_FIRST = re.compile(rf"{YEAR} ?[-/.年] ?(?P<month>\d\d?) ?[-/.月] ?(?P<day>\d\d?) ?日?", re.A)
ANY_ORDER = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d?)", re.A)
NO_YEAR = re.compile(r"(\d\d?) ?([/月]) ?(\d\d?) ?日?", re.A)
NAMED_MONTH = rf"(?P<month>{'|'.join(MONTHS)})[a-z]{{0,6}}\.?"
_NAMED = (
    re.compile(rf"(?P<day>\d\d?)[- ]{NAMED_MONTH}[-, ]+(?P<year>\d{{4}})", re.A),
    re.compile(rf"{NAMED_MONTH} (?P<day>\d\d?),? (?P<year>\d{{4}})", re.A),
)
_CLOCK = re.compile(
    r"(?P<before>午前|午後)? ?(?P<hour>\d\d?)(?::(?=\d\d)|時)(?:(?P<minute>\d\d?)分?)?"
    r"(?::(?P<second>\d\d)(?P<fraction>\.\d+)?)? ?(?P<after>am|pm)?",
    re.A,
)
_ZONE = re.compile(r"(.*:\d\d(?:\.\d+)?) ?(z|utc|gmt|jst|[-+]\d\d(?::?\d\d)?)", re.A)
_DATE_AND_CLOCK = re.compile(r"(.+?)([ t]|(?<=日))((?:午[前後] ?)?\d\d?[:時].*)", re.A)


class UnclearOrder(Unreadable):
    """A date that could be read if the order of its year, month and day were given."""


class DateStyle(NamedTuple):
    """What is known about how one table writes its dates."""

    order: str | None = None
    serials: bool = True
    """Whether a bare number counts days from 1900. In a workbook that counts from 1904 it could do either."""
    spans: tuple[tuple[dt.date, dt.date], ...] = ()
    """The first and last days that the table's title covers, which give 11/10 its year."""


class Clock(NamedTuple):
    seconds: int
    """The seconds since midnight. 24:00 is a whole day."""
    offset: int | None = None
    is_range: bool = False
    """Whether it was written as a half-hour, like 0:00～0:30, of which this is then the start."""


def plain_text(text: str) -> str:
    if len(text) > 80:
        raise Unreadable(Message("cell.too_long_for_a_date"))
    return " ".join(_WEEKDAY.sub(" ", unicodedata.normalize("NFKC", text).casefold().translate(_MARKS)).split())


@lru_cache(maxsize=4096)
def read_date(text: str, style: DateStyle) -> dt.date:
    day, clock = read_moment(text, style)
    seconds = 0 if clock is None else clock.seconds + (0 if clock.offset is None else JST_OFFSET - clock.offset)
    if seconds % DAY:
        raise Unreadable(Message("cell.not_midnight"))
    return day + dt.timedelta(seconds=seconds)


@lru_cache(maxsize=4096)
def read_moment(text: str, style: DateStyle) -> tuple[dt.date, Clock | None]:
    """Return the date, and the time of day if one is written."""
    plain = plain_text(text)
    if re.fullmatch(r"[2-7]\d{4}(\.\d+)?", plain, re.A):
        if not style.serials:
            raise Unreadable(Message("cell.serial_from_1904"))
        days, seconds = divmod(serial_seconds(plain), DAY)
        return EXCEL_EPOCH + dt.timedelta(days), Clock(seconds) if seconds else None
    if found := re.fullmatch(r"(\d{8})[ t]?(\d\d)(\d\d)(\d\d)?( ?[-+a-z].*)?", plain, re.A):
        return _date(found[1], style), read_clock(f"{found[2]}:{found[3]}:{found[4] or '00'}{found[5] or ''}", True)
    if found := _DATE_AND_CLOCK.fullmatch(plain):
        return _date(found[1].strip(), style), read_clock(found[3], found[2] == "t")
    return _date(plain, style), None


@lru_cache(maxsize=4096)
def read_clock(text: str, is_iso: bool = False) -> Clock:
    plain = plain_text(text)
    # 04:30-05:00 is a half-hour, but T04:30-05:00 and 04:30:00-05:00 are in New York.
    span = re.fullmatch(r"([^-~]+?) ?([-~]) ?([^-~]+)", plain)
    if span and (span[2] == "~" or not (is_iso or span[1].count(":") > span[3].count(":"))):
        first, last = _seconds(span[1]), _seconds(span[3])
        if first is not None and last is not None and (last - first) % DAY in (HALF_HOUR, HALF_HOUR - 60):
            return Clock(first, is_range=True)
        if span[2] == "~":
            raise Unreadable(Message("cell.not_a_half_hour"))
    offset = None
    if zoned := _ZONE.fullmatch(plain):
        plain, offset = zoned[1], _offset(zoned[2])
    seconds = _seconds(plain)
    if seconds is None:
        raise Unreadable(Message("cell.not_a_time"))
    return Clock(seconds, offset)


def serial_seconds(plain: str) -> int:
    """Convert Excel's days to seconds. A value that was rounded from a half-hour is read as that half-hour."""
    days = Decimal(plain)
    nearest = round(days * 48)
    is_rounded = abs(days * 48 - nearest) < 48 * Decimal(10) ** min(int(days.as_tuple().exponent), -4)
    return nearest * HALF_HOUR if is_rounded else round(days * DAY)


def _date(plain: str, style: DateStyle) -> dt.date:
    if found := _YEAR_FIRST.fullmatch(plain):
        return valid_date(year_of(found), int(found["month"]), int(found["day"]))
    if re.fullmatch(r"\d{8}(\.0+)?", plain, re.A):
        return valid_date(int(plain[:4]), int(plain[4:6]), int(plain[6:8]))
    if found := ANY_ORDER.fullmatch(plain):
        return _ordered(int(found[1]), int(found[2]), int(found[3]), style.order)
    if found := NO_YEAR.fullmatch(plain):
        is_day_first = style.order == "dmy" and found[2] == "/"
        return _in_spans(int(found[3 if is_day_first else 1]), int(found[1 if is_day_first else 3]), style)
    if found := _NAMED[0].fullmatch(plain) or _NAMED[1].fullmatch(plain):
        return valid_date(int(found["year"]), MONTHS.index(found["month"]) + 1, int(found["day"]))
    raise Unreadable(Message("cell.not_a_date"))


def _in_spans(month: int, day: int, style: DateStyle) -> dt.date:
    dates = set()
    for first, last in style.spans:
        for year in range(first.year, last.year + 1):
            with suppress(ValueError):
                dates |= {date for date in [dt.date(year, month, day)] if first <= date <= last}
    if len(dates) != 1:
        raise Unreadable(Message("cell.no_year"))
    return dates.pop()


def _ordered(first: int, second: int, third: int, order: str | None) -> dt.date:
    if third < 100:
        year = first if order == "ymd" else third
        if order is None or year < 10:  # 4/4/1 is likelier 令和4年 than 2004.
            raise UnclearOrder(Message("cell.short_year"))
        if order == "ymd":
            return valid_date(2000 + year, second, third)
        third += 2000
    if order not in ("dmy", "mdy"):
        if first != second and max(first, second) <= 12:
            raise UnclearOrder(Message("cell.day_or_month_first"))
        order = "dmy" if first > 12 else "mdy"
    return valid_date(third, second, first) if order == "dmy" else valid_date(third, first, second)


def year_of(found: re.Match[str]) -> int:
    if found["year"]:
        return int(found["year"])
    year = 1 if found["era_year"] == "元" else int(found["era_year"])
    if not year:
        raise Unreadable(Message("cell.era_year_zero"))
    return _YEAR_BEFORE_ERA[found["era"]] + year


def valid_date(year: int, month: int, day: int) -> dt.date:
    if not 1900 <= year <= 2099:
        raise Unreadable(Message("cell.year_out_of_range"))
    try:
        return dt.date(year, month, day)
    except ValueError:
        raise Unreadable(Message("cell.not_in_calendar")) from None


def _seconds(plain: str) -> int | None:
    if re.fullmatch(r"\d{4}", plain, re.A):
        plain = f"{plain[:2]}:{plain[2:]}"
    if not (found := _CLOCK.fullmatch(plain)):
        return None
    hour, minute, second = int(found["hour"]), int(found["minute"] or 0), int(found["second"] or 0)
    if half := found["before"] or found["after"]:
        if hour > 12 or (found["before"] and hour == 12):  # 午前12時 is noon to some and midnight to others.
            return None
        hour = hour % 12 + (12 if half in ("pm", "午後") else 0)
    seconds = hour * 3_600 + minute * 60 + second + round(Decimal(found["fraction"] or 0))
    return seconds if minute < 60 and second < 60 and seconds <= DAY else None


def _offset(zone: str) -> int:
    if zone[0] not in "+-":
        return JST_OFFSET if zone == "jst" else 0
    hours, minutes = int(zone[1:3]), int(zone[3:].lstrip(":") or 0)
    if hours > 14 or minutes not in (0, 30, 45):
        raise Unreadable(Message("cell.unknown_offset"))
    return (hours * 3_600 + minutes * 60) * (-1 if zone[0] == "-" else 1)

"""Half-hourly values gathered into one event a day, the same whatever order they were read in."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import lru_cache
from itertools import groupby

from contracts_schema import JST, DeadLetter, HalfHours, InputEvent, Refusal, check
from contracts_schema.bounds import FIRST_DAY, LAST_DAY
from contracts_schema.checks import MAX_HALF_HOUR_KWH
from contracts_schema.refusal import shown
from worker.files.cells.numbers import Unreadable, in_kwh, number, whole
from worker.files.entry import Entry, Item
from worker.files.half_hours.spool import Value, totals
from worker.files.tables.layout import Field

DATE = Field("day 年月日 日付 日 対象日 使用日 計量日 取得日")
TIME = Field("時刻 時間 時間帯")
SLOT = Field("time_code slot_code 時刻コード コマ コマ番号")

MakeEvent = Callable[[Value, dt.date, dict[int, Decimal | None]], InputEvent]
Locate = Callable[[Value, Refusal], DeadLetter]


def first_tick(day: dt.date) -> int:
    if not FIRST_DAY <= day <= LAST_DAY:
        raise Unreadable(f"is out of range; give a date from {FIRST_DAY} to {LAST_DAY}")
    return day.toordinal() * 48


@lru_cache(maxsize=256)
def read_slot(text: str) -> int:
    """A 時刻コード as a slot from 0."""
    try:
        code = whole(number(text))
    except Unreadable:
        code = 0
    if not 1 <= code <= 48:
        raise Unreadable("is not a 時刻コード; use 1 (0:00～0:30) to 48")
    return code - 1


def gather_days(
    values: Iterable[Value], file: str, read: Callable[[str], Decimal], make: MakeEvent, locate: Locate, shift: int = 0
) -> Iterator[Item]:
    """`values` are in order. `shift` moves each by that many half-hours."""
    letters: list[DeadLetter] = []
    sums = totals(values, read, lambda value, refusal: letters.append(locate(value, refusal)))
    for (_, _, ordinal), group in groupby(sums, lambda pair: (*pair[0][:2], (pair[0].tick + shift) // 48)):
        day = list(group)
        first = min((value for value, _ in day), key=lambda value: value.line)
        slots = {(value.tick + shift) % 48: total for value, total in day}
        yield from letters
        letters.clear()
        try:
            yield Entry(check(make(first, dt.date.fromordinal(ordinal), slots)), file, first.line)
        except Refusal as refusal:
            yield locate(first, refusal)


def half_hours_event(first: Value, day: dt.date, slots: dict[int, Decimal | None]) -> HalfHours:
    begin = min(slots)
    start = dt.datetime(day.year, day.month, day.day, begin // 2, begin % 2 * 30, tzinfo=JST)
    kwh = tuple(map(slots.get, range(begin, max(slots) + 1)))
    return HalfHours(first.series, start, kwh, revision=first.revision)


@lru_cache(maxsize=4096)
def half_hour_kwh(text: str, unit: str = "kwh") -> Decimal:
    """Checked here as well as in the event, so that one bad value costs one half-hour and is reported on its row."""
    digits, _, own_unit = text.partition(" ")
    kwh = in_kwh(Decimal(digits), own_unit or unit)
    if kwh < 0:
        raise Refusal("out_of_range", f"{shown(text)} is negative; give the energy used, or leave it blank")
    if kwh > MAX_HALF_HOUR_KWH:
        raise Refusal(
            "out_of_range",
            f"{shown(text)} is over {MAX_HALF_HOUR_KWH} kWh in a half-hour; correct it, or the unit if that is Wh",
        )
    if int(kwh.as_tuple().exponent) < -6:
        raise Refusal("invalid_value", f"{shown(text)} is finer than any meter; round it to 6 decimal places of a kWh")
    return kwh

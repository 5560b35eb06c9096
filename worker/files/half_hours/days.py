"""Half-hourly values gathered into one event a day, the same whatever order they were read in."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import lru_cache
from itertools import groupby

from contracts_schema import JST, DeadLetter, HalfHours, InputEvent, Refusal, check
from contracts_schema.bounds import FIRST_DAY, LAST_DAY
from contracts_schema.checks import MAX_HALF_HOUR_KWH
from contracts_schema.wording import Message, shown
from worker.files.cells.numbers import Unreadable, in_kwh, number, whole
from worker.files.entry import Entry, Item
from worker.files.half_hours.spool import Value, totals
from worker.files.tables.layout import Heading

DATE = Heading("day 年月日 日付 日 対象日 使用日 計量日 取得日")
TIME = Heading("時刻 時間 時間帯")
SLOT = Heading("time_code slot_code 時刻コード コマ コマ番号")

MakeEvent = Callable[[Value, dt.date, dict[int, Decimal | None]], InputEvent]
Locate = Callable[[Value, Refusal], DeadLetter]


def first_tick(day: dt.date) -> int:
    if not FIRST_DAY <= day <= LAST_DAY:
        raise Unreadable(Message("value.date_out_of_range", first=FIRST_DAY, last=LAST_DAY))
    return day.toordinal() * 48


@lru_cache(maxsize=256)
def read_slot(text: str) -> int:
    """Convert a 時刻コード, which counts from 1, to a slot, which counts from 0."""
    try:
        code = whole(number(text))
    except Unreadable:
        code = 0
    if not 1 <= code <= 48:
        raise Unreadable(Message("cell.not_a_slot"))
    return code - 1


def gather_days(
    values: Iterable[Value],
    file: str,
    read: Callable[[str], Decimal],
    make: MakeEvent,
    locate: Locate,
    shift: int = 0,
    check_repeat: Callable[[Value, Value], None] = lambda earlier, value: None,
) -> Iterator[Item]:
    """Yield one event for each series and day of ordered values. `shift` moves each value by that many half-hours."""
    letters: list[DeadLetter] = []
    sums = totals(values, read, lambda value, refusal: letters.append(locate(value, refusal)), check_repeat)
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
    """Return a value in kWh. It is checked here so that a bad one costs one half-hour, and is reported on its row."""
    digits, _, own_unit = text.partition(" ")
    kwh = in_kwh(Decimal(digits), own_unit or unit)
    if kwh < 0:
        raise Refusal("out_of_range", Message("half_hours.negative", value=shown(text)))
    if kwh > MAX_HALF_HOUR_KWH:
        raise Refusal(
            "out_of_range",
            Message("half_hours.too_much", value=shown(text), limit=MAX_HALF_HOUR_KWH),
        )
    if int(kwh.as_tuple().exponent) < -6:
        raise Refusal("invalid_value", Message("half_hours.too_fine", value=shown(text)))
    return kwh

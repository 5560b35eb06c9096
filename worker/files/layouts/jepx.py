"""JEPX's day-ahead results (スポット市場取引結果) as one event an area and day."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import cast

from contracts_schema import Area, DeadLetter, Refusal, SpotPrices
from contracts_schema.checks import MAX_SPOT_PRICE
from contracts_schema.wording import Message
from worker.files.cells.dates import read_date
from worker.files.cells.numbers import Unreadable
from worker.files.cells.words import AREA, YES_OR_NO, is_blank, key
from worker.files.entry import Item
from worker.files.half_hours.days import SLOT, first_tick, gather_days, read_slot
from worker.files.half_hours.spool import Spool, Value
from worker.files.scratch import scratch_database
from worker.files.tables.layout import CONFIRMED, Column, Heading, Layout, Series, split_unit
from worker.files.tables.table import Table

_AREA_PRICE = re.compile(r"(?:エリアプライス|areaprice)(.+)|(.+?)(?:エリアプライス|areaprice)")
_SEN = Decimal("0.01")


def read_jepx(table: Table) -> Iterator[Item]:
    areas = table.header.series
    confirmed: set[int] = set()

    @lru_cache(maxsize=8192)
    def price(text: str) -> str | None:
        if is_blank(text):
            return None
        value = table.number(text, ("円", "円/kwh"))
        if not 0 <= value <= MAX_SPOT_PRICE:
            raise Unreadable(Message("cell.price_out_of_range", limit=MAX_SPOT_PRICE))
        # JEPX prints 21.50, which Excel saves as 21.5.
        return str(value.quantize(_SEN) if value == value.quantize(_SEN) else value)

    def take(row: int, cells: list[str]) -> None:
        tick = table.need(cells, "date", lambda text: first_tick(read_date(text, table.dates)))
        tick += table.need(cells, "slot", read_slot)
        if table.get_leniently(row, cells, "confirmed", YES_OR_NO):
            confirmed.add(tick // 48)
        revision = table.options.revision
        spool.add(
            *[Value(str(area), revision, tick, "", table.cell(cells, at, price), row) for area, at in areas.items()]
        )

    def locate(value: Value, refusal: Refusal) -> DeadLetter:
        return table.sheet.dead_letter(
            Refusal(refusal.code, Message("table.in_column", column=areas[value.series].label, problem=refusal.why)),
            value.line,
        )

    def event(first: Value, day: dt.date, slots: dict[int, Decimal | None]) -> SpotPrices:
        prices = tuple(map(slots.get, range(48)))
        return SpotPrices(cast(Area, first.series), day, prices, day.toordinal() in confirmed, revision=first.revision)

    with scratch_database() as database:
        spool = Spool(database)
        yield from table.each_row(take)
        yield from gather_days(spool.in_order(), table.sheet.file, Decimal, event, locate)


def _area_prices(titles: Sequence[str]) -> list[tuple[str | int, Column]]:
    """Find the columns of area prices. The older layout also has 回避可能原価東京, which is not the area price."""
    columns: list[tuple[str | int, Column]] = []
    for at, title in enumerate(titles):
        name, unit = split_unit(title[:100])
        found = _AREA_PRICE.fullmatch(key(name))
        if found and unit in ("", "円/kwh") and (area := AREA.get(found[1] or found[2])):
            columns.append((area, Column(at, title)))
    return columns


JEPX = Layout(
    "jepx",
    {"date": Heading("delivery_date 受渡日 年月日 日付"), "slot": SLOT, **CONFIRMED},
    ("date", "slot"),
    series=Series(_area_prices, Message("header.wants_area")),
)

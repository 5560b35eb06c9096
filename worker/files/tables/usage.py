"""Which column is the usage. A home with solar panels buys less than it consumes, and only what it buys is billed.

What it sells (売電) is read only under `--sold`, and then for its receiving point.
"""

import re
import unicodedata
from dataclasses import replace
from functools import partial

from contracts_schema import Refusal
from contracts_schema.wording import Message, shown
from worker.files.cells.numbers import Unreadable
from worker.files.cells.words import is_blank, key
from worker.files.tables.layout import ENERGY_UNITS, RECEIVING_POINT, Column, Heading, Layout, split_unit
from worker.files.tables.table import Table

# Not 購入電力量, which on a retailer's statement is what the retailer buys from the customer.
_BOUGHT = "bought purchased grid_import import_kwh import_wh 買電 買電量 買電電力量 買電力量 主幹買電 系統買電"
_BILLED = ("ご使用量", "確定使用量")
USAGE = Heading(
    "wh usage energy consumption value? 使用電力量 使用量 ご使用量 電力量 電気使用量 電力使用量 消費電力量 確定使用量 "
    "30分値 30分電力量 " + " ".join(f"{name}!" for name in _BOUGHT.split()),
    ENERGY_UNITS,
)
_MAY_BE_BOUGHT = re.compile(r"買電|購入電力|bought|purchased|from.?grid|grid.?import")
_GENERATED = re.compile(r"発電|太陽光|generat|solar|(?<![a-z])pv(?![a-z])")
_SOLD = re.compile(r"売電|逆潮流|sold|export")
_NOT_ENERGY = re.compile(r"円|料金|単価|金額|率|番号|区分|有無|容量|日|cost|price|yen|date|\bid\b|\(k?w\)")
_NOT_USED = re.compile(r"(?:売電|(?:太陽光)?発電)(?:電力)?量?|sold|generated|generation")
_SOLD_NAMES = (
    "sold sold_kwh export_kwh export_wh grid_export 売電 売電量 売電電力量 売電力量 主幹売電 受給電力量 逆潮流電力量"
)
_SOLD_MARK = re.compile(r"売電(?:電力)?量?|sold")
_OTHER_MARK = re.compile(r"(?:買電|消費|使用|(?:太陽光)?発電)(?:電力)?量?|bought|generated|generation")


def of_sold(layout: Layout) -> Layout:
    """Return a layout of usage as `--sold` reads it. The house's own supply point is then no column of it."""
    fields = {**layout.fields, "supply_point": RECEIVING_POINT}
    if usage := fields.get("kwh"):
        neutral = [name for name in usage.names.split() if not name.endswith("!")]
        fields["kwh"] = usage._replace(names=" ".join([*neutral, *(f"{name}!" for name in _SOLD_NAMES.split())]))
    return replace(layout, fields=fields, is_of_sold=True)


def watch_usage(table: Table) -> None:
    """Say which of several columns is read as the usage, and refuse the table at a row that puts this in doubt."""
    usage = table.columns.get("kwh")
    if usage is None:
        return
    if table.header.layout.is_of_sold:
        _watch_sold(table, usage)
        return
    unread = table.header.unread
    named = [found[1] for c in unread if (found := table.header.layout.column(c.at, c.title)) and found[0] == "kwh"]
    if usage.rank > 0 and len(named) == 1 and all(is_blank(cells[usage.at]) for cells in table.head):
        # An export for homes with and without panels leaves the column empty for the latter.
        unread = [usage, *(column for column in unread if column.at != named[0].at)]
        usage = table.columns["kwh"] = named[0]
        table.note(f"{unread[0]} is empty, so {usage} is read")
    titles = {column: unicodedata.normalize("NFKC", column.title).casefold() for column in unread}
    is_sure = usage.rank > 0 or split_unit(usage.title)[0] in _BILLED
    others = {column: title for column, title in titles.items() if not _NOT_ENERGY.search(title)}
    way_out = "name the column of what was bought (買電) with --columns"
    rivals = []
    for column, title in others.items():
        if column.rank > 0 or (not is_sure and (_MAY_BE_BOUGHT.search(title) or _GENERATED.search(title))):
            table.guards.append(partial(_refuse_any, table, column, usage))
        if (
            _GENERATED.search(title)
            or _SOLD.search(title)
            or (usage.rank > 0 and column.at in [one.at for one in named])
        ):
            rivals.append(column)
    if rivals:
        table.note(f"{usage} is read as the energy bought, not {', '.join(map(str, rivals[:5]))}; if not, {way_out}")


def _watch_sold(table: Table, usage: Column) -> None:
    """Refuse a table of which nothing says that it is of energy sold, since the house would be paid for its own use."""
    is_marked = _is_sheet(table, _SOLD_MARK) or _marking(table, _SOLD_MARK, _OTHER_MARK)
    if not (usage.rank > 0 or is_marked or "supply_point" in table.columns or table.options.columns):
        raise Refusal("ambiguous", Message("table.may_not_be_sold", usage=usage.label))
    table.note(f"{usage} is read as the energy sold")


def _is_sheet(table: Table, mark: re.Pattern[str]) -> bool:
    return bool(mark.fullmatch(key(split_unit(table.sheet.name)[0])))


def _marking(table: Table, *marks: re.Pattern[str]) -> list[Column]:
    """Return the columns that say of each row which kind of energy it has."""
    unread, head = table.header.unread, table.head
    return [c for c in unread if any(mark.fullmatch(cells[c.at].lower()) for cells in head for mark in marks)]


def _keep_sold_rows(table: Table) -> bool:
    table.options.used.add("sold")
    if _is_sheet(table, _OTHER_MARK):
        table.note("is not of energy sold, and was not read")
        return False
    if kinds := _marking(table, _SOLD_MARK, _OTHER_MARK):
        table.note(f"only the rows that {kinds[0]} marks as sold are read")
        table.guards.append(lambda row, cells: not any(_SOLD_MARK.fullmatch(cells[c.at].lower()) for c in kinds))
    return True


def watch_rows(table: Table) -> bool:
    """Skip the rows of energy that was sold or generated. Return False if the sheet's name says that all are."""
    if table.header.layout.is_of_sold:
        return _keep_sold_rows(table)
    if _is_sheet(table, _NOT_USED):
        table.note("is not of energy bought, and was not read; --sold reads what was sold")
        return False
    kinds = _marking(table, _NOT_USED)

    def is_not_used(row: int, cells: list[str]) -> bool:
        return any(_NOT_USED.fullmatch(cells[column.at].lower()) for column in kinds)

    if kinds:
        table.note(f"rows that {kinds[0]} marks as sold or generated are not read; --sold reads those sold")
        table.guards.append(is_not_used)
    return True


def _refuse_any(table: Table, column: Column, usage: Column, row: int, cells: list[str]) -> bool:
    try:
        has_energy = table.number(cells[column.at], ENERGY_UNITS) != 0
    except Unreadable:
        has_energy = False
    if has_energy:
        raise Refusal(
            "ambiguous",
            Message(
                "table.may_not_be_bought",
                column=column.label,
                energy=shown(cells[column.at]),
                row=row,
                usage=usage.label,
            ),
        )
    return False

"""A layout is one kind of table: the names that its columns may have, and how its rows are read.

The names are public: add to them, and never change what one means.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from worker.files.cells.numbers import unit_key
from worker.files.cells.words import key
from worker.files.entry import Item

if TYPE_CHECKING:
    from worker.files.tables.table import Table

ENERGY_UNITS = ("kwh", "wh")
DATE_FIELDS = (
    "start",
    "period",
    "timestamp",
    "date",
    "time",
    "end",
    "first_month",
    "three_months",
    "month",
    "bill_month",
)
_BRACKETS = re.compile(r"(.*?)\s*[(\[【](.*)[)\]】][\s*※]*", re.S)
_UNIT_AT_END = re.compile(r"(.*?)[\s_]*(kwh|wh|kva|kw|utc|jst)")


class Field(NamedTuple):
    names: str
    """Beside the field's own name. Of several columns, one whose name ends in ! wins, and one in ? loses."""
    units: tuple[str, ...] | None = None
    """What may stand in brackets after the name of a number. Anything else there makes it another quantity."""
    is_lenient: bool = False
    """Files in use may have a column of this name that means something else, so a fault in it is only a note."""


ANY = {"revision": Field("rev 版 版数 改訂番号 リビジョン 更新番号"), "withdrawn": Field("取消 取り消し 撤回")}
CONFIRMED = {"confirmed": Field("価格確認済み 価格確認済", is_lenient=True)}
POINT = {
    "supply_point": Field(
        "supply_point_number supply_point_id supply_point_no spid 供給地点特定番号 供給地点番号 供給地点 地点番号"
    )
}


class Column(NamedTuple):
    at: int
    title: str
    unit: str = ""
    rank: int = 0
    """Its claim to its field: 1 for a name in !, -1 for one in ?."""
    skipped: str = ""
    """What the file has over it, where --columns names it instead."""

    def __str__(self) -> str:
        return f"column {letters(self.at)} ({self.title[:40]})"


class Series(NamedTuple):
    """A run of like columns, such as JEPX's areas or a day's half-hours."""

    find: Callable[[Sequence[str]], list[tuple[str | int, Column]]]
    wanted: str
    """How a refusal asks for them."""
    keys: frozenset[int] | None = None
    """All of these are needed; otherwise any one will do."""
    stub: str = ""
    """The field of an untitled column on their left."""


@dataclass(frozen=True, eq=False)
class Layout:
    name: str
    fields: Mapping[str, Field]
    needs: tuple[str, ...]
    """One field of each group. A missing supply point can still come from a title or a flag."""
    read: Callable[["Table"], Iterator[Item]]
    template: str = ""
    """The template's columns, each as english=japanese."""
    series: Series | None = None
    fits: Callable[["Header", Sequence[list[str]]], bool | None] = lambda header, rows: None
    """Whether the first rows show that a header is this layout's, or show that it is not."""
    infer: Callable[[list[str]], tuple[str, ...]] = lambda cells: ()
    """The names of the columns, where a row's shape tells them with no header."""
    is_last_resort: bool = False
    """Its columns have names so common that any export may have them beside its own."""

    @cached_property
    def names(self) -> dict[str, tuple[str, int]]:
        """Each name's key, with its field and rank."""
        return {
            key(name.rstrip("?!")): (field, name.endswith("!") - name.endswith("?"))
            for field, spellings in self.fields.items()
            for name in (field, *spellings.names.split())
        }

    def column(self, at: int, title: str) -> tuple[str, Column] | None:
        """The field that a column so titled holds."""
        if not title or len(title) > 100:
            return None
        name, unit = split_unit(title)
        if found := self.names.get(key(title)):
            return found[0], Column(at, title, unit if unit in (self.fields[found[0]].units or ()) else "", found[1])
        inner, _, last = unit.rpartition(")(")
        if (found := self.names.get(key(name + inner))) and found[0] == "kwh":  # 積算電力量(正方向)(kWh)
            unit = last
        elif not (found := self.names.get(key(name))):
            return None
        units = self.fields[found[0]].units
        return (found[0], Column(at, title, unit, found[1])) if units is None or unit in units else None


class Header(NamedTuple):
    """A row of titles, as one layout would read it."""

    layout: Layout
    titles: Sequence[str]
    columns: dict[str, Column]
    series: dict[str | int, Column]
    lacks: list[str]
    doubles: list[tuple[Column, Column]]

    @property
    def strict_columns(self) -> list[Column]:
        named = [column for name, column in self.columns.items() if not self.layout.fields[name].is_lenient]
        return sorted((*named, *self.series.values()))

    @property
    def unread(self) -> list[Column]:
        read = {column.at for column in (*self.columns.values(), *self.series.values())}
        return [Column(at, title) for at, title in enumerate(self.titles) if at not in read]


def letters(at: int) -> str:
    return (letters(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)


def split_unit(title: str) -> tuple[str, str]:
    """A heading's name, and what follows it in brackets or as a unit."""
    plain = unicodedata.normalize("NFKC", title).casefold().strip()
    found = _BRACKETS.fullmatch(plain) or _UNIT_AT_END.fullmatch(plain)
    return (found[1], unit_key(found[2])) if found else (plain, "")

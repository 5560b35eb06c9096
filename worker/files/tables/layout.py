"""A layout is one kind of table: the names that its columns may have, and which of them it needs.

The names are public: add to them, and never change what one means.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from contracts_schema import Refusal
from contracts_schema.wording import Message, shown
from worker.files.cells.numbers import unit_key
from worker.files.cells.words import key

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
_LEFT_OVER = re.compile(r"[(\[【][\s,、・]*[)\]】]|(?<=[(\[【])[\s,、・]+|[\s,、・]+(?=[)\]】])")
"""The empty brackets and the commas that remain of a title when a remark is taken out."""
_UNIT_AT_END = re.compile(r"(.*?)[\s_]*(kwh|wh|kva|kw|utc|jst)")


class Heading(NamedTuple):
    """The titles under which a table may give one field of an event."""

    names: str
    """The titles beside the field's own name. Among several columns, a title marked ! wins and one marked ? loses."""
    units: tuple[str, ...] | None = None
    """What may stand in brackets after the name of a number. Anything else there makes it another quantity."""
    is_lenient: bool = False
    """Files in use may have a column of this name that means something else, so a fault in it is only a note."""
    remarks: tuple[tuple[re.Pattern[str], int], ...] = ()
    """Phrases that a title may have beside the name and the unit, each with the rank that it gives the column."""
    has_near_names: bool = False
    """Files in use may have a column with nearly this name, which is then no misspelling of it."""


ANY = {"revision": Heading("rev 版 版数 改訂番号 リビジョン 更新番号"), "withdrawn": Heading("取消 取り消し 撤回")}
CONFIRMED = {"confirmed": Heading("価格確認済み 価格確認済", is_lenient=True)}
METER_NAMES = "meter_id meter_number 計器番号 計器ID 計器識別番号"
POINT = {
    "supply_point": Heading(
        "supply_point_number supply_point_id supply_point_no spid 供給地点特定番号 供給地点番号 供給地点 地点番号"
    )
}
RECEIVING_POINT = Heading("receiving_point 受電地点特定番号 受電地点番号 受電地点")
EITHER_POINT = {"supply_point": Heading(f"{POINT['supply_point'].names} receiving_point? 受電地点特定番号?")}
"""A table of contracts or adjustments is of receiving points (受電地点) if it names no supply point."""


class Column(NamedTuple):
    at: int
    title: str
    unit: str = ""
    rank: int = 0
    """How strongly the column claims its field: 1 for a title marked !, and -1 for one marked ?."""
    skipped: str = ""
    """The file's own title for the column, where --columns gives it another."""

    @property
    def label(self) -> Message:
        """The column as a message names it."""
        return Message("place.column", letters=letters(self.at), title=self.title[:40])

    def __str__(self) -> str:
        return self.label.text

    def refusal(self, code: str, cells: Sequence[str], problem: Message) -> Refusal:
        """Return the refusal of this column's cell in a row. The problem is worded to follow the cell's text."""
        return Refusal(code, Message("table.bad_cell", column=self.label, value=shown(cells[self.at]), problem=problem))


class Series(NamedTuple):
    """A run of like columns, such as JEPX's areas or a day's half-hours."""

    find: Callable[[Sequence[str]], list[tuple[str | int, Column]]]
    wanted: Message
    """The phrase with which a refusal asks for these columns."""
    keys: frozenset[int] | None = None
    """The keys that must all be present. Without `keys`, any one column is enough."""
    stub: str = ""
    """The field that an untitled column just left of the series holds."""


@dataclass(frozen=True, eq=False)
class Layout:
    name: str
    fields: Mapping[str, Heading]
    needs: tuple[str, ...]
    """Groups of fields. A header needs one from each group. The supply point can also come from a title or a flag."""
    template: str = ""
    """The template's columns, each as english=japanese."""
    series: Series | None = None
    fits: Callable[["Header", Sequence[list[str]]], bool | None] = lambda header, rows: None
    """Whether the first rows show that a header is this layout's, or show that it is not."""
    infer: Callable[[list[str]], tuple[str, ...]] = lambda cells: ()
    """Names the columns of a table that has no header, where the shape of a row is enough to tell."""
    is_last_resort: bool = False
    """Whether the layout's titles are so common that another kind of table may have them too."""
    is_of_sold: bool = False
    """Whether it reads the energy that was sold, which belongs to a receiving point."""

    @cached_property
    def names(self) -> dict[str, tuple[str, int]]:
        """Each name's key, with its field and rank."""
        return {
            key(name.rstrip("?!")): (field, name.endswith("!") - name.endswith("?"))
            for field, spellings in self.fields.items()
            for name in (field, *spellings.names.split())
        }

    def column(self, at: int, title: str) -> tuple[str, Column] | None:
        """Return the field that a column with this title holds, and the column."""
        if not title or len(title) > 100:
            return None
        if found := self._plain_column(at, title):
            return found
        for field, heading in self.fields.items():
            for remark, rank in heading.remarks:
                rest, count = remark.subn("", unicodedata.normalize("NFKC", title).casefold())
                if count and (found := self._plain_column(at, _LEFT_OVER.sub("", rest))) and found[0] == field:
                    return field, found[1]._replace(title=title, rank=rank)
        return None

    def _plain_column(self, at: int, title: str) -> tuple[str, Column] | None:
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
    lacks: list[str | Message]
    """The fields that the layout needs and the row does not have, and the `wanted` of an incomplete series."""
    doubles: list[tuple[Column, Column]]
    """Pairs of columns that give the same thing."""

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
    """Split a title into its name and what follows it in brackets or as a unit."""
    plain = unicodedata.normalize("NFKC", title).casefold().strip()
    found = _BRACKETS.fullmatch(plain) or _UNIT_AT_END.fullmatch(plain)
    return (found[1], unit_key(found[2])) if found else (plain, "")

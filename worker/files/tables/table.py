"""A sheet whose header is known: its cells by field, and what a bad row becomes."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import chain, islice
from typing import TypeVar

from contracts_schema import DeadLetter, Refusal, encode
from contracts_schema.checks import MAX_REVISION
from contracts_schema.wording import Message, shown
from worker.files.cells.dates import DateStyle
from worker.files.cells.identifiers import points_in, read_supply_point
from worker.files.cells.numbers import Unreadable, number, quantity, whole
from worker.files.cells.words import is_blank, key
from worker.files.entry import Entry, Item
from worker.files.formats.sheet import Row, Sheet
from worker.files.options import Options
from worker.files.tables.layout import DATE_FIELDS, Column, Header, letters
from worker.files.tables.title import Title

_Value = TypeVar("_Value")
_HEAD_ROWS = 200
_EXAMPLES = 3
_TOTALS = re.compile(r".{0,8}合計|[小総月日]?計|平均|最大|最小|(?:grand|sub)?totals?|sum|average")
_DECIMAL_COMMA = re.compile(r"-?(?:0,[0-9]+|[0-9][0-9.\s]*,(?:[0-9]{1,2}|[0-9]{4,}))")


class Table:
    def __init__(
        self, sheet: Sheet, header: Header, title: Title, options: Options, is_header: Callable[[list[str]], bool]
    ) -> None:
        """`sheet.rows` is what is left below the header."""
        self.sheet = sheet
        self.header = header
        self.columns = header.columns
        self.title = title
        self.options = options
        self.dates = DateStyle(options.date_order, sheet.counts_from_1900, title.spans)
        self.guards: list[Callable[[int, list[str]], bool]] = []
        """Each guard sees a row before it is read. It may refuse the whole table, or return True to skip the row."""
        self._is_header = is_header
        self._titles = header.titles
        self._read = header.strict_columns
        self._remarks: Counter[str] = Counter()
        self._noted: set[str] = set()
        self._head = list(islice(sheet.rows, _HEAD_ROWS))
        self.head = [self._padded(cells) for _, cells in self._head if isinstance(cells, list)]
        """The first rows, for what can only be judged from several."""
        self.decimal_comma = self._has_decimal_comma()
        self._point = ""
        self._points: set[str] = set()

    def note(self, text: str) -> None:
        self.options.notify(f"{self.sheet.label}: {text}")

    def note_once(self, text: str) -> None:
        if text not in self._noted:
            self._noted.add(text)
            self.note(text)

    def settle(self, option: str, stated: str | None) -> str | None:
        """Return what the table states, or else the option. An option that the table contradicts gets a note."""
        given: str | None = getattr(self.options, option)
        if given and given != stated:
            self.options.used.add(option)
            if stated:
                self.note(f"the table says {stated}, so --{option.replace('_', '-')} {given} does not apply to it")
        return stated or given

    def leave_out(self, field: str, row: int, refusal: Refusal) -> None:
        """Note the first few cells of a lenient column that are not read."""
        self._remarks[field] += 1
        if self._remarks[field] <= _EXAMPLES:
            self.note(f"row {row} is read without its {field}: {refusal.message}")

    def get_leniently(self, row: int, cells: list[str], field: str, read: Callable[[str], _Value]) -> _Value | None:
        try:
            return self.get(cells, field, read)
        except Refusal as refusal:
            self.leave_out(field, row, refusal)
            return None

    def each_row(self, take: Callable[[int, list[str]], Entry | None]) -> Iterator[Item]:
        """Give `take` every row, and make a dead letter of each row that it refuses."""
        if not self._head:
            self.note("there are no rows below the header")
        rows: Iterator[Row] = chain(self._head, self.sheet.rows)
        width = len(self._titles)
        for row, cells in rows:
            if isinstance(cells, Refusal):
                yield self.sheet.dead_letter(cells, row)
                continue
            if self.guards and any(guard(row, self._padded(cells)) for guard in self.guards):
                continue
            try:
                if len(cells) != width and self.sheet.separator:
                    self._check_width(cells)
                if entry := take(row, self._padded(cells)):
                    yield entry
            except Refusal as refusal:
                if not self._is_not_data(row, self._padded(cells)):
                    yield self._dead_letter(refusal, row, self._padded(cells))
        for field, count in self._remarks.items():
            if count > _EXAMPLES:
                self.note(f"{count:,} rows in all are read without their {field}")

    def get(self, cells: list[str], field: str, read: Callable[[str], _Value]) -> _Value | None:
        """Read a field's cell. Return None where the cell is blank or the column is absent."""
        column = self.columns.get(field)
        return None if column is None or is_blank(cells[column.at]) else self.cell(cells, column, read)

    def need(self, cells: list[str], field: str, read: Callable[[str], _Value]) -> _Value:
        column = self.columns[field]
        if not cells[column.at]:
            raise Refusal("missing_field", Message("table.empty_cell", column=column.label))
        return self.cell(cells, column, read)

    @staticmethod
    def cell(cells: list[str], column: Column, read: Callable[[str], _Value]) -> _Value:
        try:
            return read(cells[column.at])
        except Unreadable as error:
            raise column.refusal("invalid_value", cells, error.why) from None

    def number(self, text: str, units: tuple[str, ...] = ()) -> Decimal:
        return number(text, units, self.decimal_comma)

    def quantity(self, text: str) -> tuple[Decimal, str]:
        return quantity(text, self.decimal_comma)

    def revision(self, cells: list[str]) -> int:
        return max(self.get(cells, "revision", self._revision) or 0, self.options.revision)

    def require_supply_point(self) -> None:
        """Find the supply point of a table that has no column for it, and refuse a sheet that names a second one."""
        if "supply_point" in self.columns:
            return
        self._points = set(self.title.points)
        if len(self._points) > 1:
            raise Refusal("ambiguous", Message("table.several_supply_points"))
        titled = next((point for point in self._points if re.fullmatch("[0-9]{22}", point)), None)
        if is_of_sold := self.header.layout.is_of_sold:
            titled = None  # A title names the house's supply point, and what it sells belongs to another number.
        self._point = self.settle("supply_point", titled) or ""
        if is_of_sold and not self._point:
            raise Refusal("missing_column", Message("table.no_receiving_point"))
        if not self._point:
            raise Refusal(
                "missing_column",
                Message("table.no_supply_point"),
            )
        if titled:
            return
        self._replace_names(self._points, Message("place.title"))
        self._points.add(self._point)
        named = [column for column in self.header.unread if any(points_in(cells[column.at]) for cells in self.head[:1])]
        if named:
            self.guards.append(
                lambda row, cells: self._replace_names(points_in(cells[named[0].at]), Message("place.row", row=row))
            )

    def supply_point(self, cells: list[str]) -> str:
        return self.need(cells, "supply_point", self._supply_point) if "supply_point" in self.columns else self._point

    def _supply_point(self, text: str) -> str:
        point = read_supply_point(text, self.options.supply_point)
        if point == self.options.supply_point and not points_in(text):
            self.options.used.add("supply_point")
        return point

    def _replace_names(self, names: set[str], place: Message) -> bool:
        for name in names:
            if self.sheet.file not in self.options.replaced_names and name != self._point:
                self.note(f"{place} names {name}, which is read as --supply-point {self._point}")
            if (first := self.options.replaced_names.setdefault(self.sheet.file, name)) != name:
                raise Refusal("ambiguous", Message("table.would_merge", place=place, name=name, first=first))
            self._points.add(name)
        return False

    def _revision(self, text: str) -> int:
        revision = whole(self.number(text))
        if not 0 <= revision <= MAX_REVISION:
            raise Unreadable(Message("value.bad_revision"))
        return revision

    def _padded(self, cells: list[str]) -> list[str]:
        short = len(self._titles) - len(cells)
        return cells + [""] * short if short > 0 else cells

    def _check_width(self, cells: list[str]) -> None:
        """Refuse a row whose cells may have slipped. An unquoted 1,234 pushes later values into the wrong columns."""
        width = len(self._titles)
        if len(cells) > width:
            pairs = (f"{cells[column.at]},{cells[column.at + 1]}" for column in self._read)
            is_split = self.sheet.separator == "," and any(re.fullmatch(r"\d{1,3},\d{3}(\.\d+)?", p) for p in pairs)
            if not is_split and not any(cells[width:]):
                return
        # Exports leave off empty cells at the end, but in a run of like values a lost one cannot be told from those.
        elif not self.header.series or len(cells) > self._read[-1].at:
            return
        raise Refusal(
            "invalid_row",
            Message("table.wrong_width", count=len(cells), width=width, letters=letters(width - 1)),
        )

    def _is_not_data(self, row: int, cells: list[str]) -> bool:
        """Return whether a row is a repeated header, a total or a remark. Only rows that failed are asked about."""
        if self._points and points_in(" ".join(cells)) - self._points:
            raise Refusal(
                "ambiguous",
                Message("table.second_supply_point", row=row),
            )
        if all(
            key(cells[column.at]) in (key(column.title), key(column.skipped or column.title)) for column in self._read
        ):
            return True
        filled = [cell for cell in cells if cell]
        if len(filled) == 1 and filled[0].startswith(("#", "※", "```", "以上")):
            return True
        if "supply_point" in self.columns and _TOTALS.fullmatch(key(cells[self.columns["supply_point"].at])):
            return True
        dates = (cells[self.columns[field].at] for field in DATE_FIELDS if field in self.columns)
        if any(re.search(r"\d", date) for date in dates):
            return False
        if self._is_header(cells):
            raise Refusal("ambiguous", Message("table.second_header", row=row))
        return any(_TOTALS.fullmatch(key(cell)) for cell in filled)

    def _dead_letter(self, refusal: Refusal, row: int, cells: list[str]) -> DeadLetter:
        """Return a row's dead letter. It has only the columns that were read, as others may hold personal data."""
        try:
            refusal.supply_point = self.supply_point(cells) or None
        except Refusal:
            refusal.supply_point = None
        aligned = refusal.code != "invalid_row"
        original = (
            encode({column.title or letters(column.at): cells[column.at] for column in self._read}) if aligned else b""
        )
        return self.sheet.dead_letter(refusal, row, original)

    def _has_decimal_comma(self) -> bool:
        separator = self.sheet.separator
        if separator and self.options.decimal_mark:
            self.options.used.add("decimal_mark")
            return self.options.decimal_mark == "comma"
        texts = [(column, cells[column.at]) for cells in self.head for column in self._read]
        # Where one number has a decimal comma, the 1,234 and 1.234 beside it would be misread a thousandfold.
        for column, text in texts:
            if _DECIMAL_COMMA.fullmatch(text) and separator != ",":
                way_out = Message("give.decimal_mark") if separator else Message("give.numbers_as_numbers")
                message = Message("table.decimal_comma", column=column.label, value=shown(text), way_out=way_out)
                raise Refusal("ambiguous", message)
        if separator == ";" and any(re.fullmatch(r"[1-9]\d{0,2}[,.]\d{3}", text) for _, text in texts):
            self.note("numbers are read like 1,234.5; if they are written like 1.234,5 add --decimal-mark comma")
        return False

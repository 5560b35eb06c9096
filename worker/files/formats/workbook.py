"""An .xlsx workbook's sheets as rows of text.

openpyxl reads the list of sheets and the styles. The cells are streamed past it, because it makes floats of numbers,
holds every string in memory, and gives a formula that was never calculated as an empty cell.
"""

import datetime as dt
import re
import sqlite3
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator
from decimal import Context
from functools import lru_cache
from typing import IO, Any, NamedTuple

from openpyxl.reader.workbook import WorkbookParser
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.styles.stylesheet import Stylesheet
from openpyxl.utils.cell import column_index_from_string
from openpyxl.utils.escape import unescape
from openpyxl.xml.functions import fromstring

from contracts_schema import Refusal
from contracts_schema.wording import Message, shown
from worker.files import limits
from worker.files.cells.dates import DAY, EXCEL_EPOCH, serial_seconds
from worker.files.entry import Item
from worker.files.formats.markup import Node, read_nodes
from worker.files.formats.sheet import NoTable, Row, Sheet
from worker.files.options import Options
from worker.files.scratch import scratch_database

_WORKBOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_STYLES, _STRINGS = "xl/styles.xml", "xl/sharedStrings.xml"
# Excel stores 0.1 + 0.2 as 0.30000000000000004, and shows and means 15 digits of it.
_AS_SHOWN = Context(prec=15)
# Japanese Excel's built-in dates and times, 令和4年4月1日 among them, which a file names by number alone.
_JAPANESE_DATES = frozenset((*range(27, 37), *range(50, 59)))


class _WorkbookIndex(NamedTuple):
    sheets: list[tuple[str, str, bool]]
    """Each sheet's name, its part of the archive, and whether it is visible."""
    epoch: dt.date
    formats: dict[str, str]
    """For each style, the format that changes what a number means: "date", "%", or the zeros that pad an ID."""


def read_workbook(
    archive: zipfile.ZipFile, file: str, options: Options, read: Callable[[Sheet], Iterator[Item]]
) -> Iterator[Item]:
    workbook = _open(archive)
    chosen = _chosen(workbook, file, options)
    with scratch_database() as database:
        cells = _Cells(workbook, archive, database)
        # Where every sheet looks like notes, they are read again as tables, to say what is wrong with them.
        for may_be_notes in (True, False) if len(chosen) > 1 and not options.sheet else (False,):
            passed_over = []
            has_table = False
            for name, part in chosen:
                with archive.open(part) as stream:
                    sheet = Sheet(file, cells.rows(stream), name, "", workbook.epoch == EXCEL_EPOCH, may_be_notes)
                    try:
                        yield from read(sheet)
                        has_table = True
                    except NoTable as refusal:
                        if options.sheet and len(chosen) > 1:
                            yield sheet.dead_letter(refusal, 1)
                        elif cells.has_any:
                            passed_over.append(name)
            if has_table:
                break
    for name in passed_over:
        options.notify(f"{file}: sheet {name} has no known header with data below it, and was not read")
    for name, _, is_visible in () if options.sheet else workbook.sheets:
        if not is_visible:
            options.notify(f"{file}: sheet {name} is hidden, and was not read")
    if not has_table:
        raise NoTable


def _chosen(workbook: _WorkbookIndex, file: str, options: Options) -> list[tuple[str, str]]:
    """Return the name and the part of each sheet that `--sheet` names, or else of each visible sheet."""
    if not options.sheet:
        return [(name, part) for name, part, is_visible in workbook.sheets if is_visible]
    options.used.add("sheet")
    names = [name for name, _, _ in workbook.sheets]
    wanted: set[str] = set()
    for given in options.sheet:
        if alike := [given] if given in names else [name for name in names if _plain(name) == _plain(given)]:
            wanted.update(alike)
            options.found_sheets.add(given)
    if not wanted:
        message = Message("workbook.no_sheet", wanted=[*map(shown, options.sheet)], sheets=[*map(shown, names[:20])])
        raise Refusal("unknown_file", message)
    if others := [name for name in names if name not in wanted]:
        options.notify(f"{file}: sheets that --sheet leaves out: {', '.join(others[:20])}")
    return [(name, part) for name, part, _ in workbook.sheets if name in wanted]


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip()


def _open(archive: zipfile.ZipFile) -> _WorkbookIndex:
    parts = set(archive.namelist())
    for part in parts & {_WORKBOOK, _LINKS, _STYLES}:
        if archive.getinfo(part).file_size > limits.WORKBOOK_PART_BYTES:
            raise Refusal("too_large", Message("limit.workbook_part", part=part, limit=limits.WORKBOOK_PART_BYTES))
        with archive.open(part) as stream:
            list(read_nodes(stream, (), ()))  # Refuses entities and deep nesting, whichever parser openpyxl has.
    try:
        with warnings.catch_warnings(action="ignore"):
            parser = WorkbookParser(archive, _WORKBOOK, keep_links=False)
            parser.parse()
            sheets = [
                (str(sheet.name), archive.getinfo(link.target).filename, sheet.state in ("visible", None))
                for sheet, link in parser.find_sheets()
                if link.Type.endswith("/worksheet")
            ]
            return _WorkbookIndex(sheets, parser.wb.epoch.date(), _formats(archive) if _STYLES in parts else {})
    except Exception as error:  # openpyxl raises whatever the damage happens to cause.
        raise _damaged(type(error).__name__) from None


def _formats(archive: zipfile.ZipFile) -> dict[str, str]:
    tree: Any = fromstring(archive.read(_STYLES))
    codes = BUILTIN_FORMATS | Stylesheet.from_tree(tree).custom_formats
    formats = {}
    for style, node in enumerate(tree.iterfind("{*}cellXfs/{*}xf")):
        format_id = int(node.get("numFmtId", 0))
        code = codes.get(format_id, "")
        if is_date_format(code) or (not code and format_id in _JAPANESE_DATES):
            formats[str(style)] = "date"
        elif re.fullmatch(r"[0#.,]+%", code):
            formats[str(style)] = "%"
        elif re.fullmatch(r"0{2,15}", code):
            formats[str(style)] = code
    return formats


class _Cells:
    def __init__(self, workbook: _WorkbookIndex, archive: zipfile.ZipFile, database: sqlite3.Connection) -> None:
        self.has_any = False
        self._workbook = workbook
        self._database = database
        self._shared = lru_cache(maxsize=4096)(self._look_up)
        self._number = lru_cache(maxsize=4096)(self._spell)
        database.execute("CREATE TABLE strings (at INTEGER PRIMARY KEY, text)")
        if _STRINGS in archive.namelist():
            with archive.open(_STRINGS) as stream:
                # rPh is the furigana that Japanese Excel keeps beside a text. As a group, it keeps its own `t`.
                texts = (_text(node) for node in read_nodes(stream, ("si", "rPh"), ("t",)) if node.name == "si")
                database.executemany("INSERT INTO strings VALUES (?, ?)", enumerate(texts))

    def rows(self, stream: IO[bytes]) -> Iterator[Row]:
        self.has_any = False
        number = at = 0
        cells: list[str] = []
        for node in read_nodes(stream, ("row", "c", "rPh"), ("v", "t", "f")):
            try:
                if node.name == "c":
                    reference = node.attributes.get("r")
                    at = column_index_from_string(reference.rstrip("0123456789")) if reference else at + 1
                    if at > limits.COLUMNS or at <= len(cells):
                        raise ValueError
                    if node.texts and (text := self._cell(node).strip()):
                        cells += [""] * (at - 1 - len(cells))
                        cells.append(text)
                elif node.name == "row":
                    number = int(node.attributes.get("r", number + 1))
                    if not 0 < number <= limits.ROWS:
                        raise ValueError
                    if cells:
                        self.has_any = True
                        yield number, cells
                    cells, at = [], 0
            except (ValueError, ArithmeticError):
                raise _damaged(Message("workbook.cell_after", row=number)) from None

    def _cell(self, node: Node) -> str:
        kind = node.attributes.get("t", "n")
        if kind == "inlineStr":
            return _text(node)
        value = "".join(node.texts.get("v", ()))
        if not value:
            return "=(not calculated: open and save it in Excel)" if "f" in node.texts and kind != "str" else ""
        if kind == "s":
            return self._shared(int(value))
        if kind == "b":
            return "false" if value == "0" else "true"
        return (
            self._number(value, self._workbook.formats.get(node.attributes.get("s", "0"), "")) if kind == "n" else value
        )

    def _look_up(self, at: int) -> str:
        found = self._database.execute("SELECT text FROM strings WHERE at = ?", (at,)).fetchone()
        if found is None:
            raise ValueError
        return str(found[0])

    def _spell(self, stored: str, style: str) -> str:
        value = _AS_SHOWN.create_decimal(stored).normalize()
        if not value.is_finite() or not -30 < value.adjusted() < 15:
            return f"{value:E}"  # Written out in full, a rounded supply point could pass for a real one.
        if style == "date" and 0 <= value < 2_000_000:
            days, seconds = divmod(serial_seconds(f"{value:f}"), DAY)
            hours = seconds // 3_600 + (24 * days if days < 2 else 0)
            clock = f"{hours:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
            day = self._workbook.epoch + dt.timedelta(days)
            return clock if days < 2 else f"{day} {clock}" if seconds else str(day)
        if style == "%":
            return f"{value.scaleb(2):f}%"
        return f"{value:f}".zfill(len(style) if style.startswith("0") else 0)


def _text(node: Node) -> str:
    text = "".join(node.texts.get("t", ()))
    return unescape(text).encode(errors="replace").decode() if "_x" in text else text


def _damaged(where: Message | str) -> Refusal:
    return Refusal("unreadable_file", Message("workbook.damaged", where=where))

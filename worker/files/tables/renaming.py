"""`--columns`: names given in place of a table's header, which must not hide what that header says."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from contracts_schema import Refusal
from contracts_schema.wording import Message, shown
from worker.files.cells.identifiers import points_in
from worker.files.cells.words import key
from worker.files.options import Options
from worker.files.tables.header import choose, headers
from worker.files.tables.layout import DATE_FIELDS, ENERGY_UNITS, Column, Header, Layout, letters, split_unit
from worker.files.tables.title import Title

HALF_HOURS = [f"{slot // 2}:{slot % 2 * 3}0-{(slot + 1) // 2}:{(slot + 1) % 2 * 3}0" for slot in range(48)]
_DATED = re.compile(
    r"(?:\D{1,2}|[a-z]{3,9}[- ])?\d+(?: ?[-/年月:] ?\d|\.\d+\.\d|[- ,]+[a-z]{3})|[a-z]{3,9}[- ]\d\d?\b|\d{5,14}(?!\d)"
)
_UNIT = re.compile(r"(?<![a-z/0-9])(?:[kmg]?wh|kw|w(?=[)\]]|$))(?![a-z])")


def spelt_out(names: Sequence[str]) -> list[str]:
    """Replace the name `half_hours` with a day's 48 columns, each with its unit if it has one."""
    titles = []
    for title in names:
        name, unit = split_unit(title)
        titles += [f"{span}({unit})" if unit else span for span in HALF_HOURS] if key(name) == "halfhours" else [title]
    return titles


def renamed(
    layouts: Sequence[Layout],
    rows: list[list[str]],
    own: tuple[Header, int] | None,
    options: Options,
    note: Callable[[str], object],
) -> tuple[Header, int] | None:
    """Return the header that the flag gives, and the index of the first row of data. `own` is the file's own pair.

    Return None where the names are plainly meant for another of the command's files.
    """
    names = spelt_out(options.columns)
    meant = [header for header in headers(layouts, names) if not header.lacks]
    if not (meant and rows):
        return None
    options.used.add("columns")
    if own:
        first = own[1]
        point = own[0].columns.get("supply_point")
        if point and point.at >= len(names):
            names += [""] * (point.at + 1 - len(names))
        if point and not names[point.at] and "supply_point" not in meant[0].columns:
            names[point.at] = point.title  # Skipping it would pour every supply point into one.
        meant = [header for header in headers([own[0].layout], names) if not header.lacks]
        is_dated = meant and (not rows[first:] or any(_is_dated(meant[0], cells) for cells in rows[first:]))
        if not is_dated or (point and meant[0].columns.get("supply_point", Column(-1, "")).at != point.at):
            note(f"--columns does not fit this table of {own[0].layout.name}, so it is read by its own header")
            return None
    else:
        first = next((at for at, cells in enumerate(rows) if _is_data(meant[0], cells)), 0)
    skipped = rows[:first][-2:]
    names += [""] * (max(map(len, skipped), default=0) - len(names))
    header = choose(meant if own else headers(layouts, names, rows[first : first + 2]))._replace(titles=names)

    def over(column: Column) -> Column:
        return column._replace(skipped=" ".join(cells[column.at] for cells in skipped if cells[column.at :]).strip())

    title = Title(rows[:first])
    columns = {}
    for field, column in header.columns.items():
        said = header.layout.column(column.at, own[0].titles[column.at]) if own and own[0].titles[column.at :] else None
        if field == "kwh":
            columns[field] = _with_unit(over(column), title, options)
        elif (
            said
            and not column.unit
            and (said[0] == field or (field, said[0]) in (("timestamp", "start"), ("timestamp", "end")))
        ):
            columns[said[0]] = said[1]  # It agrees, and may add a time zone or which end of the half-hour is meant.
        else:
            columns[field] = over(column)
            if said and said[0] != field:
                note(f"--columns reads {said[1]} as {field}")
    if own and (was := own[0].columns.get("kwh")) and "kwh" in columns and was.at != columns["kwh"].at:
        note(f"--columns takes the usage from column {letters(columns['kwh'].at)}, not from {was}")
    series = {name: _with_unit(over(column), title, options) for name, column in header.series.items()}
    return header._replace(columns=columns, series=series), first


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _units(text: str) -> set[str]:
    """Return the units that a text names, leaving out the unit of a figure such as a total in the title."""
    return set(_UNIT.findall(re.sub(r"(?<![a-z\d])[\d.,]+ ?[kmg]?wh?", "", _plain(text))))


def _is_dated(header: Header, cells: list[str]) -> bool:
    dates = [
        cells[column.at] for field, column in header.columns.items() if field in DATE_FIELDS and cells[column.at :]
    ]
    return any(_DATED.match(_plain(date)) for date in dates)


def _is_data(header: Header, cells: list[str]) -> bool:
    """Return whether a row is data. A number is enough, so a first row with a bad date is refused and not skipped."""
    if _is_dated(header, cells):
        return len(cells) > 1 and (any(cells[1:]) or bool(re.search(r"\d:\d\d", cells[0])))  # Not a dated title.
    if len(cells) != len(header.titles) or ("supply_point" not in header.columns and points_in(" ".join(cells))):
        return False
    return any(re.fullmatch(r"[\d.]+", cells[column.at]) for column in header.strict_columns)


def _with_unit(column: Column, title: Title, options: Options) -> Column:
    """Return the column with its unit. Raises `Refusal` where the file and the flags give different units."""
    own = _units(column.skipped)
    said = own or {unit for unit in _units(title.text) if unit.endswith("wh")}
    given = column.unit or options.unit
    if (given and said and given not in said) or len(own) > 1 or not own.issubset(ENERGY_UNITS):
        if own:
            stated = Message("header.headed", title=shown(column.skipped))
        else:
            stated = Message("header.under_title", units=sorted(said))
        message = Message(
            "header.other_unit",
            column=Message("place.untitled_column", letters=letters(column.at)),
            stated=stated,
            units=[given] if given else ENERGY_UNITS,
        )
        raise Refusal("ambiguous", message)
    return column._replace(unit=column.unit or min(own, default=""))

"""The files and flags that the commands which read events share."""

import argparse
from collections.abc import Iterator, Mapping

from contracts_schema import DeadLetter
from contracts_schema.checks import MAX_REVISION
from contracts_schema.wording import shown
from worker.cli import arguments
from worker.cli.render.language import t
from worker.cli.render.terminal import note
from worker.files import Entry, Options
from worker.files.formats.encoding import codec_named
from worker.operations.inputs.files import read_files

_CHOICES = {
    "unit": (("kwh", "wh"), "the unit of half-hours"),
    "values": (("usage", "register"), "whether half-hours are each one's own usage or a cumulative register (積算)"),
    "stamp": (("start", "end"), "which end of its half-hour a row's time is"),
    "time_zone": (("jst", "utc"), "the zone of a long table's times that have no offset (default: jst)"),
    "end_date": (("exclusive", "inclusive"), "whether a table's end date is itself billed (inclusive)"),
    "date_order": (("ymd", "dmy", "mdy"), "the order of dates like 01/02/2022"),
    "decimal_mark": (("point", "comma"), "the decimal mark in CSV files (default: point)"),
}
_FLAGS = ("supply_point", "columns", "formula", "net_of_relief", "sold", "sheet", "encoding", *_CHOICES)


def add_arguments(parser: argparse.ArgumentParser, *, needs_files: bool = True) -> None:
    parser.add_argument(
        "files",
        metavar="FILE",
        nargs="+" if needs_files else "*",
        help="JSON Lines, CSV, .xlsx, XML or a ZIP of them; - is standard input",
    )
    group = parser.add_argument_group("reading files", "These apply to every file that does not say so itself.")
    group.add_argument(
        "--revision", type=_revision, default=0, metavar="N", help="mark the files as a correction: revision N or more"
    )
    group.add_argument(
        "--supply-point", type=arguments.supply_point, metavar="NUMBER", help="for a table that names none"
    )
    group.add_argument(
        "--columns",
        type=_columns,
        default=(),
        metavar="NAMES",
        help="a table's columns, in place of any header, like timestamp,_,wh (_ skips one)",
    )
    group.add_argument("--formula", metavar="NAME", help="for a table of fuel unit prices that names none")
    group.add_argument(
        "--net-of-relief", action="store_true", help="a table's fuel unit prices have government relief taken off"
    )
    group.add_argument("--sold", action="store_true", help="read the energy sold (売電), for its receiving point")
    group.add_argument(
        "--sheet", action="append", default=[], metavar="NAME", help="read only this sheet of a workbook (repeatable)"
    )
    group.add_argument("--encoding", type=encoding, metavar="NAME", help="for text that is not Unicode or CP932")
    for name, (choices, purpose) in _CHOICES.items():
        group.add_argument(f"--{name.replace('_', '-')}", type=str.lower, choices=choices, help=purpose)


def read_inputs(
    args: argparse.Namespace, plan_names: Mapping[str, str], used: set[str] | None = None
) -> Iterator[Entry | DeadLetter]:
    """Read the files as the flags say. Only --json gives every one of the bad rows that share a cause.

    `used` is shared with the options of any other table that the command reads under the same flags.
    """
    options = Options(
        notify=note,
        plan_names=plan_names,
        used=set() if used is None else used,
        **{name: getattr(args, name) for name in ("revision", *_FLAGS)},
    )
    items = read_files(args.files, options, folds_repeats=not getattr(args, "json", False))
    return _then_note_unused_flags(items, options)


def _then_note_unused_flags(items: Iterator[Entry | DeadLetter], options: Options) -> Iterator[Entry | DeadLetter]:
    is_cut_short = False
    for item in items:
        is_cut_short |= isinstance(item, DeadLetter)
        yield item
    # A table that was refused may not have come to the point of needing a flag.
    for flag in () if is_cut_short else _FLAGS:
        if getattr(options, flag) and flag not in options.used:
            note(
                t(
                    f"--{flag.replace('_', '-')} had no effect: no file needed it",
                    f"--{flag.replace('_', '-')} を必要とするファイルがないため、この指定は使われませんでした",
                )
            )
    for name in options.sheet if options.found_sheets else ():
        if name not in options.found_sheets:
            note(
                t(
                    f"--sheet {name} had no effect: no workbook has a sheet of that name",
                    f"--sheet {name} という名前のシートがないため、この指定は使われませんでした",
                )
            )


def _revision(text: str) -> int:
    if not (text.isdecimal() and len(text) < 20 and int(text) <= MAX_REVISION):
        raise argparse.ArgumentTypeError(f"{shown(text)} is not a revision; use a whole number from 0 up")
    return int(text)


def encoding(text: str) -> str:
    if (name := codec_named(text)) is None:
        raise argparse.ArgumentTypeError(f"{shown(text)} is not an encoding; use one like cp932, euc-jp or cp1252")
    return name


def _columns(text: str) -> tuple[str, ...]:
    from worker.files.layouts import LAYOUTS
    from worker.files.tables.header import headers, lacking
    from worker.files.tables.renaming import spelt_out

    # A template's header may be pasted with its byte-order mark.
    names = tuple("" if name.strip() in ("_", "-", "skip") else name.strip("\ufeff \r\n") for name in text.split(","))
    titles = spelt_out(names)
    found = headers(LAYOUTS, titles)
    in_series = {column.at for header in found for column in header.series.values()}
    for at, name in enumerate(titles):
        if name and at not in in_series and not any(layout.column(at, name) for layout in LAYOUTS):
            raise argparse.ArgumentTypeError(
                f"{shown(name)} is not a column's name; use those that `ryokin template` writes, and _ to skip one"
            )
    if all(header.lacks for header in found):
        raise argparse.ArgumentTypeError(lacking(found[0]).message if found else "name more, like timestamp,_,wh")
    return names

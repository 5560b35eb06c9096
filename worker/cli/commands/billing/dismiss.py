"""`ryokin dismiss`: dismissing dead letters that need no redrive."""

import argparse

from msgspec.structs import replace

from contracts_schema import JST, encode
from contracts_schema.wording import Message
from worker.cli import arguments, kafka
from worker.cli.render.language import named
from worker.cli.render.terminal import print_json, print_table, say
from worker.failure import UsageError
from worker.operations.inputs.redrive import LetterFilter
from worker.operations.system.dismiss import (
    count_by_code,
    dismiss,
    dismissal_by,
    find_refused,
    require_dismissing_workers,
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "A dismissed dead letter no longer counts as open. `ryokin redrive --id ID` still sends it."
    parser.add_argument("--code", action="append", help="the dead letters with this code; may be repeated")
    parser.add_argument("--id", action="append", help="the dead letter with this id; may be repeated")
    parser.add_argument("--supply-point", type=arguments.supply_point, metavar="S")
    parser.add_argument("--by", default="", metavar="NAME", help="who dismisses them; it is kept with each")
    parser.add_argument("--note", default="", metavar="TEXT", help="why they need no redrive; it is kept with each")
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--dry-run", action="store_true", help="show what would be dismissed")
    instead.add_argument("--list", action="store_true", help="show what has been dismissed, by whom and why")
    parser.add_argument("--json", action="store_true", help="print each dead letter's id and code")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    wanted = LetterFilter(frozenset(args.id or ()), frozenset(args.code or ()), args.supply_point)
    if not (args.list or any(wanted)):
        raise UsageError(Message("queue.no_flag"))
    dismissal = None if args.list or args.dry_run else dismissal_by(args.by, args.note)
    letters = kafka.on_cluster(args, find_refused, wanted, dismissed=args.list)
    if letters and dismissal:
        kafka.on_cluster(args, require_dismissing_workers)
        kafka.on_cluster(args, dismiss, letters, dismissal)
    if args.json:
        for letter in letters:
            print_json(encode(replace(letter, dismissal=dismissal or letter.dismissal)))
    elif args.list:
        _show_dismissed(
            [
                (f"{own.at.astimezone(JST):%Y-%m-%d %H:%M}", letter.id, named(letter.code, "letter"), own.by, own.note)
                for letter in letters
                if (own := letter.dismissal)
            ]
        )
    elif letters:
        rows = [(named(code, "letter"), count) for code, count in count_by_code(letters).items()]
        print_table(["Code", ">Dead letters"], rows)
        count = len(letters)
        say(Message("queue.dismissed", count=count) if dismissal else Message("queue.would_dismiss", count=count))
    else:
        say(Message("queue.none_open"))
    return 0


def _show_dismissed(rows: list[tuple[str, ...]]) -> None:
    if rows:
        print_table(["When", "ID", "Code", "By", "Note"], sorted(rows))
    else:
        say(Message("queue.none_dismissed"))

"""`ryokin redrive`: sending dead letters back in."""

import argparse

from contracts_schema import DeadLetter, encode
from worker.cli import arguments, kafka
from worker.cli.render.language import named, t
from worker.cli.render.terminal import note, print_json, print_table, say
from worker.operations.inputs.redrive import LetterFilter, redrive


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With no filter, every dead letter that has not been taken in since is sent."
    parser.add_argument("--code", action="append", help="only dead letters with this code; may be repeated")
    parser.add_argument("--id", action="append", help="only the dead letter with this id; may be repeated")
    parser.add_argument("--supply-point", type=arguments.supply_point, metavar="S")
    parser.add_argument("--dry-run", action="store_true", help="show what would be sent")
    parser.add_argument("--json", action="store_true", help="print each dead letter that is sent")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    def show(letter: DeadLetter) -> None:
        if args.json:
            print_json(encode(letter))

    wanted = LetterFilter(frozenset(args.id or ()), frozenset(args.code or ()), args.supply_point)
    done = kafka.on_cluster(args, redrive, wanted, show, dry_run=args.dry_run)
    if done.sent and not args.json:
        print_table(
            ["Code", ">Dead letters"], [(named(code, "letter"), count) for code, count in sorted(done.sent.items())]
        )
        verb = t("Would send", "します") if args.dry_run else t("Sent", "しました")
        count = sum(done.sent.values())
        say(
            t(
                f"{verb} {count:,} back in. `ryokin status` shows any that are refused again.",
                f"{count:,} 件を再投入{verb}。再び受付エラーになったものは `ryokin status` で確認できます。",
            )
        )
    elif not args.json:
        say(t("None to send.", "再投入するものはありません。"))
    if too_large := done.too_large:
        note(
            t(
                f"{too_large:,} were too large to keep whole, and cannot be sent; send them again from their source.",
                f"{too_large:,} 件は大きすぎて全体を保存していないため、再投入できません。送信元から再送してください。",
            )
        )
    return 1 if too_large else 0

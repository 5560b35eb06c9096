"""`ryokin redrive`."""

import argparse
from functools import partial

from contracts_schema import DeadLetter, encode
from worker.cli import arguments, kafka
from worker.cli.terminal import note, print_json, print_table, say
from worker.streaming.operator.redriving import redrive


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

    chosen = partial(_chosen, args=args)
    sent, cut_short = kafka.on_cluster(args, lambda cluster: redrive(cluster, chosen, show, dry_run=args.dry_run))
    if not args.json:
        if sent:
            print_table(["Code", ">Dead letters"], sorted(sent.items()))
        verb = "Would send" if args.dry_run else "Sent"
        say(
            f"{verb} {sent.total():,} back in. `ryokin status` shows any that are refused again."
            if sent
            else "None to send."
        )
    if cut_short:
        note(f"{cut_short:,} were too large to keep whole, and cannot be sent; send them again from their source.")
    return 1 if cut_short else 0


def _chosen(letter: DeadLetter, args: argparse.Namespace) -> bool:
    return (
        (not args.code or letter.code in args.code)
        and (not args.id or letter.id in args.id)
        and args.supply_point in (None, letter.supply_point)
    )

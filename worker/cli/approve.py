"""`ryokin approve`: releasing held bills as they are."""

import argparse
import re

from contracts_schema import Refusal
from worker.cli import kafka
from worker.cli.holds import add_filters, chosen_holds, count_and_sum, show_holds
from worker.cli.terminal import confirmed, note, say
from worker.failure import Failure, UsageError
from worker.streaming.operator.feed import feed, outgoing

_SHOWN = 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With --check, only that check is approved; with it and no BILL_ID, on every bill that it holds."
    parser.add_argument("bills", nargs="*", type=_bill_id, metavar="BILL_ID", help="as `ryokin holds` lists them")
    parser.add_argument("--by", required=True, metavar="NAME", help="who approves; it is kept with the charge")
    parser.add_argument("--note", metavar="TEXT", help="why; it is kept with the charge")
    parser.add_argument("--yes", action="store_true", help="do not ask before approving all under a check")
    add_filters(parser)
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if not (args.bills or args.check):
        raise UsageError("name the bills to approve, or give --check ID for all that one check holds")
    holds = kafka.on_cluster(args, lambda cluster: chosen_holds(cluster, args, {bill[:22] for bill in args.bills}))
    if args.bills:
        holds = [hold for hold in holds if hold.bill_id in args.bills]
        if absent := sorted(set(args.bills) - {hold.bill_id for hold in holds}):
            by = f" by {args.check}" * bool(args.check)
            raise Failure(f"nothing was approved: {', '.join(absent[:_SHOWN])} is not held{by}; see `ryokin holds`")
    if not holds:
        say("No bill is held by that check.")
        return 0
    checks = [args.check] if args.check else None
    try:
        approvals = [hold.approval(checks or hold.check_ids, args.by, args.note) for hold in holds]
    except Refusal as refusal:
        raise UsageError(f"--{refusal.message}") from None
    show_holds(holds, checks, _SHOWN)
    if not (args.bills or args.yes or confirmed(f"Approve {count_and_sum(holds)}?")):
        note("Nothing was approved.")
        return 1
    kafka.on_cluster(args, lambda cluster: feed(cluster, map(outgoing, approvals)))
    say(f"Approved {count_and_sum(holds)}.", "bold")
    if left := sum(bool(hold.also_waits_for or (checks and hold.check_ids != checks)) for hold in holds):
        say(f"{left:,} of them will go on waiting, for another check or for input.")
    return 0


def _bill_id(text: str) -> str:
    if not re.fullmatch(r"[0-9]{22}/[0-9]{4}-[0-9]{2}-[0-9]{2}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a bill's ID; write it like {'03':0<21}1/2022-11-10")
    return text

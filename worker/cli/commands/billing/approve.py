"""`ryokin approve`: releasing held bills as they are."""

import argparse

from contracts_schema import Refusal
from contracts_schema.wording import Message
from worker.cli import arguments, hold_filters, kafka
from worker.cli.render.holds import count_and_sum, show_holds
from worker.cli.render.language import t
from worker.cli.render.terminal import confirmed, note, say
from worker.failure import Failure, UsageError
from worker.operations.bills.review import find_holds, send_approvals

_SHOWN = 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With --check, only that check is approved; with it and no BILL_ID, on every bill that it holds."
    parser.add_argument(
        "bills", nargs="*", type=arguments.bill_id, metavar="BILL_ID", help="as `ryokin holds` lists them"
    )
    parser.add_argument("--by", required=True, metavar="NAME", help="who approves; it is kept with the charge")
    parser.add_argument("--note", metavar="TEXT", help="why; it is kept with the charge")
    parser.add_argument("--yes", action="store_true", help="do not ask before approving all under a check")
    hold_filters.add_arguments(parser)
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if not (args.bills or args.check):
        raise UsageError(Message("flag.no_bills"))
    holds = kafka.on_cluster(args, find_holds, hold_filters.filter_of(args, args.bills))
    if absent := sorted(set(args.bills) - {hold.bill_id for hold in holds}):
        by = Message("approve.by_check", check=args.check) if args.check else None
        raise Failure(Message("approve.not_held", bills=absent[:_SHOWN], by=by))
    if not holds:
        say(t("No bill is held by that check.", "その検査で保留中の請求はありません。"))
        return 0
    checks = [args.check] if args.check else []
    try:
        approvals = [hold.approval(checks, args.by, args.note) for hold in holds]
    except Refusal as refusal:
        raise UsageError(Message("flag.refused", why=refusal.why)) from None
    show_holds(holds, checks or None, _SHOWN)
    if not (
        args.bills
        or args.yes
        or confirmed(t(f"Approve {count_and_sum(holds)}?", f"{count_and_sum(holds)}を承認しますか？"))
    ):
        note(t("Nothing was approved.", "何も承認していません。"))
        return 1
    kafka.on_cluster(args, send_approvals, approvals)
    say(t(f"Approved {count_and_sum(holds)}.", f"{count_and_sum(holds)}を承認しました。"), "bold")
    if left := sum(hold.still_waits_after(checks) for hold in holds):
        say(
            t(
                f"{left:,} of them will go on waiting, for another check or for input.",
                f"うち {left:,} 件は、ほかの検査による保留または入力待ちが続きます。",
            )
        )
    return 0

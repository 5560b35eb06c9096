"""`ryokin holds`: the review queue."""

import argparse
from collections.abc import Collection, Sequence

from contracts_schema import encode
from worker.checks import all_checks
from worker.cli import arguments, kafka
from worker.cli.bills import figure
from worker.cli.terminal import print_json, print_table, say
from worker.ledger import RESTORED, is_under
from worker.reports.holds import Hold
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.operator.holds import read_holds


def configure(parser: argparse.ArgumentParser) -> None:
    add_filters(parser)
    parser.add_argument("--limit", type=int, default=20, metavar="N", help="bills to show a check (default: 20)")
    parser.add_argument("--json", action="store_true", help="print one JSON line for every bill")
    kafka.add_arguments(parser)


def add_filters(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--check", choices=[*all_checks(), RESTORED], metavar="ID", help="only bills that this check holds"
    )
    parser.add_argument("--plan", metavar="P", help="only this plan, or those under a prefix such as tokyo/m")
    parser.add_argument("--supply-point", type=arguments.supply_point, metavar="S")
    parser.add_argument("--customer", metavar="ID")
    arguments.add_months(parser)


def run(args: argparse.Namespace) -> int:
    holds = kafka.on_cluster(args, lambda cluster: chosen_holds(cluster, args))
    if args.json:
        for hold in holds:
            print_json(encode(hold))
        return 0
    say(f"Held: {count_and_sum(holds)}." if holds else "No bill is held.", "bold")
    names = [args.check] if args.check else dict.fromkeys(name for hold in holds for name in hold.check_ids)
    for name in names if holds else ():
        own = [hold for hold in holds if name in hold.check_ids]
        say()
        say(f"{name}: {count_and_sum(own)}", "bold")
        show_holds(own, [name], max(args.limit, 0))
    return 0


async def chosen_holds(cluster: Cluster, args: argparse.Namespace, points: Collection[str] = ()) -> list[Hold]:
    """Largest first."""
    first, last = arguments.months_of(args)
    holds = [
        hold
        async for hold in read_holds(cluster, [args.supply_point] if args.supply_point else points)
        if args.check in (None, *hold.check_ids)
        and args.supply_point in (None, hold.supply_point)
        and (args.customer is None or args.customer.strip() == (hold.customer_id or "").strip())
        and (args.plan is None or is_under(hold.plan, args.plan))
        and (first or "") <= (hold.bill_month or "") <= (last or "9")
    ]
    return sorted(holds, key=lambda hold: (-abs(hold.at_stake or 0), hold.bill_id))


def count_and_sum(holds: Sequence[Hold]) -> str:
    unknown = sum(hold.at_stake is None for hold in holds)
    text = f"{len(holds):,} bill{'s' * (len(holds) != 1)}, {sum(hold.at_stake or 0 for hold in holds):+,} yen at stake"
    return text + f" ({unknown:,} with no figure yet)" * bool(unknown)


def show_holds(holds: Sequence[Hold], checks: Collection[str] | None, limit: int) -> None:
    rows = [
        (
            hold.bill_id,
            hold.customer_id,
            figure(hold.charged),
            "" if hold.at_stake is None else f"{hold.at_stake:+,}",
            ". ".join(wait.message for wait in hold.checks if checks is None or wait.check in checks),
        )
        for hold in holds[:limit]
    ]
    print_table(["Bill", "Customer", ">Charged", ">At stake", "What is wrong"], rows)
    if len(holds) > limit:
        say(f"and {len(holds) - limit:,} more; `ryokin holds --json` lists them all")

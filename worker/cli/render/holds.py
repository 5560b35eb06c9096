"""The review queue."""

from collections.abc import Collection, Sequence

from worker.cli.render.bills import figure
from worker.cli.render.terminal import print_table, say
from worker.operations.bills.holds import Hold


def show_queue(holds: Sequence[Hold], only_check: str | None, limit: int) -> None:
    """Print the held bills under each check that holds them, at most `limit` for a check."""
    say(f"Held: {count_and_sum(holds)}." if holds else "No bill is held.", "bold")
    names = [only_check] if only_check else dict.fromkeys(name for hold in holds for name in hold.check_ids)
    for name in names if holds else ():
        own = [hold for hold in holds if name in hold.check_ids]
        say()
        say(f"{name}: {count_and_sum(own)}", "bold")
        show_holds(own, [name], max(limit, 0))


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

"""The review queue."""

from collections.abc import Collection, Sequence

from worker.cli.render.bills import figure
from worker.cli.render.terminal import print_table, say
from worker.operations.bills.doubted_prices import REMEDY, DoubtedPrice, checks_of_its_own, doubted_prices
from worker.operations.bills.holds import Hold


def show_queue(holds: Sequence[Hold], only_check: str | None, limit: int, *, each_bill: bool = False) -> None:
    """Print each doubted price once, and then the bills under each check that holds them for another cause.

    `limit` is the most rows of each table. With `each_bill`, the bills that prices hold are listed like the others.
    """
    say(f"Held: {count_and_sum(holds)}." if holds else "No bill is held.", "bold")
    if not each_bill:
        _show_prices([price for price in doubted_prices(holds) if only_check in (None, price.check)], max(limit, 0))
    under: dict[str, list[Hold]] = {}
    for hold in holds:
        for name in hold.check_ids if each_bill else checks_of_its_own(hold):
            if only_check in (None, name):
                under.setdefault(name, []).append(hold)
    for name, own in under.items():
        say()
        say(f"{name}: {count_and_sum(own)}", "bold")
        show_holds(own, [name], max(limit, 0))


def _show_prices(prices: Sequence[DoubtedPrice], limit: int) -> None:
    if not prices:
        return
    say()
    say(f"Doubted prices: {len(prices):,}", "bold")
    rows = [(own.price, own.check, f"{own.bills:,}", f"{own.at_stake:+,}", own.message) for own in prices[:limit]]
    print_table(["Price", "Check", ">Bills", ">At stake", "What is wrong"], rows)
    if len(prices) > limit:
        say(f"and {len(prices) - limit:,} more; raise --limit to see them")
    say(f"{REMEDY} `ryokin holds --each-bill` lists the bills.")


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

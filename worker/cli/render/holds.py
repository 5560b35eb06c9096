"""The review queue."""

from collections.abc import Collection, Sequence

from worker.cli.render.bills import figure
from worker.cli.render.language import named, t, words_of
from worker.cli.render.terminal import print_table, say
from worker.operations.bills.doubted_prices import REMEDY, DoubtedPrice, checks_of_its_own, doubted_prices
from worker.operations.bills.holds import Hold


def show_queue(holds: Sequence[Hold], only_check: str | None, limit: int, *, each_bill: bool = False) -> None:
    """Print each doubted price once, and then the bills under each check that holds them for another cause.

    `limit` is the most rows of each table. With `each_bill`, the bills that prices hold are listed like the others.
    """
    say(
        t(f"Held: {count_and_sum(holds)}.", f"保留中: {count_and_sum(holds)}")
        if holds
        else t("No bill is held.", "保留中の請求はありません。"),
        "bold",
    )
    if not each_bill:
        _show_prices([price for price in doubted_prices(holds) if only_check in (None, price.check)], max(limit, 0))
    under: dict[str, list[Hold]] = {}
    for hold in holds:
        for name in hold.check_ids if each_bill else checks_of_its_own(hold):
            if only_check in (None, name):
                under.setdefault(name, []).append(hold)
    for name, own in under.items():
        say()
        say(f"{named(name, 'check')}: {count_and_sum(own)}", "bold")
        show_holds(own, [name], max(limit, 0))


def _show_prices(prices: Sequence[DoubtedPrice], limit: int) -> None:
    if not prices:
        return
    say()
    say(t(f"Doubted prices: {len(prices):,}", f"確認が必要な価格: {len(prices):,} 件"), "bold")
    rows = [
        (own.price, named(own.check, "check"), f"{own.bills:,}", f"{own.at_stake:+,}", words_of(own))
        for own in prices[:limit]
    ]
    print_table(["Price", "Check", ">Bills", ">At stake", "What is wrong"], rows)
    if len(prices) > limit:
        say(
            t(
                f"and {len(prices) - limit:,} more; raise --limit to see them",
                f"ほか {len(prices) - limit:,} 件。--limit を増やすと表示できます",
            )
        )
    say(
        t(
            f"{REMEDY} `ryokin holds --each-bill` lists the bills.",
            f"{words_of(REMEDY)}請求の一覧は `ryokin holds --each-bill` で表示できます。",
        )
    )


def count_and_sum(holds: Sequence[Hold]) -> str:
    unknown = sum(hold.at_stake is None for hold in holds)
    yen = sum(hold.at_stake or 0 for hold in holds)
    text = t(
        f"{len(holds):,} bill{'s' * (len(holds) != 1)}, {yen:+,} yen at stake", f"{len(holds):,} 件、影響額 {yen:+,} 円"
    )
    return text + t(f" ({unknown:,} with no figure yet)", f"（うち {unknown:,} 件は金額未算定）") * bool(unknown)


def show_holds(holds: Sequence[Hold], checks: Collection[str] | None, limit: int) -> None:
    rows = [
        (
            hold.bill_id,
            hold.customer_id,
            figure(hold.charged),
            "" if hold.at_stake is None else f"{hold.at_stake:+,}",
            t(". ", "。").join(words_of(wait) for wait in hold.checks if checks is None or wait.check in checks),
        )
        for hold in holds[:limit]
    ]
    print_table(["Bill", "Customer", ">Charged", ">At stake", "What is wrong"], rows)
    if len(holds) > limit:
        say(
            t(
                f"and {len(holds) - limit:,} more; `ryokin holds --json` lists them all",
                f"ほか {len(holds) - limit:,} 件。全件は `ryokin holds --json` で表示できます",
            )
        )

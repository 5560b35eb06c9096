"""A simulation's revenue, its gainers and losers, and what it could not count."""

from collections.abc import Iterator, Mapping
from typing import Any

from msgspec.structs import asdict

from contracts_schema import encode
from contracts_schema.wording import translated
from worker.cli.render.language import name_of, named, t
from worker.cli.render.terminal import note, print_json, print_table, say
from worker.operations.trials.report import CustomerBand, Exceptions, Revenue, Simulation, with_edges
from worker.operations.trials.rows import figures_of

_FIGURES = [">Bills", ">kWh", ">Before", ">After", ">Change", ">%"]
_BAR = 30


def print_simulation_as_json(found: Simulation) -> None:
    for (plan, month), revenue in found.revenue.items():
        print_json(encode({"type": "revenue", "plan": plan, "bill_month": month, **figures_of(revenue)}))
    for (plan, month), paid in found.purchases.items():
        print_json(encode({"type": "purchases", "plan": plan, "bill_month": month, **figures_of(paid)}))
    for pays, bands in (("less", found.pay_less), ("more", found.pay_more)):
        for over, up_to, band in with_edges(bands):
            edges = {"over_percent": over, "up_to_percent": up_to}
            print_json(encode({"type": "band", "pays": pays, **edges, **asdict(band)}))
    counts = {
        "customers": found.customers,
        "pay_less": sum(band.customers for band in found.pay_less),
        "pay_the_same": found.pay_the_same,
        "pay_more": sum(band.customers for band in found.pay_more),
        **{name: _count(getattr(found, name)) for name in ("left_out", "not_moved", "doubted", "refused")},
        "closed_bills": found.closed_bills,
        "awaiting_replay": found.awaiting_replay,
    }
    print_json(encode({"type": "simulation", **figures_of(found.total), **counts}))


def show_simulation(found: Simulation) -> None:
    total = found.total
    say(
        t(
            f"Revenue changes by {total.change:+,} yen over {total.bills:,} bills. Nothing was published.",
            f"請求 {total.bills:,} 件で、売上は {total.change:+,} 円変わります。何も発行していません。",
        ),
        "bold",
    )
    for title, rows in (("Plan", found.by_plan() | {t("All", "合計"): total}), ("Bill month", found.by_month())):
        say()
        print_table([title, *_FIGURES], [(name, *_cells(revenue)) for name, revenue in rows.items()])
    if found.purchases:
        say()
        paid = [(*key, *_cells(own)) for key, own in sorted(found.purchases.items())]
        print_table(["Purchases, apart from revenue", "Bill month", *_FIGURES], paid)
    say()
    _show_bands(found)
    for title, customers in (("Largest rises", found.largest_rises), ("Largest falls", found.largest_falls)):
        if customers:
            say()
            listed = [(own.customer_id, ", ".join(own.plans), *_cells(own.revenue)) for own in customers]
            print_table([title, "Plan", *_FIGURES], listed)


def note_exceptions(found: Simulation) -> None:
    def tell(what: str, own: Exceptions) -> None:
        note(
            t(
                f"{what}: {own.count:,}. The first is {own.example}",
                f"{what}: {own.count:,} 件。最初の例: {translated(own.example, own.wording, 'ja')}",
            )
        )

    for code, own in found.refused.items():
        tell(t(f"Rows refused as {code}", f"受付エラーの行（{named(code, 'letter')}）"), own)
    for (side, kind), own in found.left_out.items():
        tell(
            t(
                f"Bills left out, because {side} the change they wait for {kind}",
                f"{'変更前' if side == 'before' else '変更後'}に{name_of(kind, 'wait')}を待つため除外した請求",
            ),
            own,
        )
    for plan, own in found.not_moved.items():
        tell(
            t(
                f"Supply points that stay on {plan}, because the new plan is not offered to them",
                f"移行先のプランに加入できず、{plan} のままの供給地点",
            ),
            own,
        )
    for check, own in found.doubted.items():
        tell(
            t(
                f"Bills counted although {check} doubts them",
                f"検査（{named(check, 'check')}）に該当するが集計した請求",
            ),
            own,
        )
    if found.closed_bills:
        note(
            t(
                f"Bills left out, because they are closed: {found.closed_bills:,}.",
                f"アーカイブ済みのため除外した請求: {found.closed_bills:,} 件",
            )
        )
    if found.awaiting_replay:
        note(
            t(
                "Of the change, "
                f"{found.awaiting_replay:+,} yen is what a replay under the live catalog would already do.",
                f"差額のうち {found.awaiting_replay:+,} 円は、適用中の料金表で再計算しても生じる分です。",
            )
        )


def _show_bands(found: Simulation) -> None:
    def labelled(pays: str, bands: list[CustomerBand]) -> Iterator[tuple[str, CustomerBand]]:
        for low, high, band in with_edges(bands):
            share = t(f"{low} to {high}%", f"{low}～{high}％") if high else t(f"over {low}%", f"{low}％超")
            yield t(f"{pays} by {share}", f"{share}の{pays}"), band

    less, more = labelled(t("less", "減額"), found.pay_less), labelled(t("more", "増額"), found.pay_more)
    bands = [*reversed(list(less)), (t("the same", "変わらない"), CustomerBand(found.pay_the_same)), *more]
    most = max(band.customers for _, band in bands)
    rows = [
        (name, f"{band.customers:,}", f"{band.change:+,}", "█" * (_BAR * band.customers // most))
        for name, band in bands
        if band.customers
    ]
    print_table(["Who pays", ">Customers", ">Change", ""], rows)


def _cells(revenue: Revenue) -> list[str]:
    figures = [f"{figure:,}" for figure in (revenue.bills, revenue.kwh, revenue.before, revenue.after)]
    return [*figures, f"{revenue.change:+,}", "" if revenue.percent is None else f"{revenue.percent:+}"]


def _count(found: Mapping[Any, Exceptions]) -> int:
    return sum(own.count for own in found.values())

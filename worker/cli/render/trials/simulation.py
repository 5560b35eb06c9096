"""A simulation's revenue, its gainers and losers, and what it could not count."""

from collections.abc import Mapping
from typing import Any

from msgspec.structs import asdict

from contracts_schema import encode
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
    say(f"Revenue changes by {total.change:+,} yen over {total.bills:,} bills. Nothing was published.", "bold")
    for title, rows in (("Plan", found.by_plan() | {"All": total}), ("Bill month", found.by_month())):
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
        note(f"{what}: {own.count:,}. The first is {own.example}")

    for code, own in found.refused.items():
        tell(f"Rows refused as {code}", own)
    for (side, kind), own in found.left_out.items():
        tell(f"Bills left out, because {side} the change they wait for {kind}", own)
    for plan, own in found.not_moved.items():
        tell(f"Supply points that stay on {plan}, because the new plan is not offered to them", own)
    for check, own in found.doubted.items():
        tell(f"Bills counted although {check} doubts them", own)
    if found.closed_bills:
        note(f"Bills left out, because they are closed: {found.closed_bills:,}.")
    if found.awaiting_replay:
        note(f"Of the change, {found.awaiting_replay:+,} yen is what a replay under the live catalog would already do.")


def _show_bands(found: Simulation) -> None:
    def named(pays: str, bands: list[CustomerBand]) -> list[tuple[str, CustomerBand]]:
        edges = with_edges(bands)
        return [(f"{pays} by {f'{low} to {high}' if high else f'over {low}'}%", band) for low, high, band in edges]

    same = "the same", CustomerBand(found.pay_the_same)
    bands = [*reversed(named("less", found.pay_less)), same, *named("more", found.pay_more)]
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

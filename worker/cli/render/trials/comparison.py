"""What one customer's usage would cost on each plan."""

import msgspec

from contracts_schema import encode
from worker.cli.render.terminal import note, print_json, print_table, say
from worker.operations.offline.compare import Comparison
from worker.operations.offline.comparison import PlanCost

_BAR = 30


def show_comparison(comparison: Comparison, *, as_json: bool) -> None:
    point, area, costs = comparison
    if not costs:
        note(f"{point}: no plan in {area} is offered at this size; give a contract, or --amperes, --kva or --kw")
    elif as_json:
        for cost in costs:
            print_json(encode({"supply_point": point, **msgspec.to_builtins(cost)}))
    else:
        _show_costs(point, costs)


def _show_costs(point: str, costs: list[PlanCost]) -> None:
    rated = [(cost, cost.yearly) for cost in costs if cost.yearly is not None]
    if rated:
        first, cheapest, dearest = rated[0][0], rated[0][1], max(rated[-1][1], 1)
        say(f"{point}: {first.kwh:,} kWh in {first.bills} bills over {first.days} days, scaled to a year", "bold")
        rows = [
            (
                cost.plan + " (now)" * cost.current,
                cost.name,
                f"{yearly:,}",
                f"{yearly - cheapest:+,}",
                "█" * (_BAR * yearly // dearest),
            )
            for cost, yearly in rated
        ]
        print_table(["Plan", "Name", ">Yen a year", ">Over the cheapest", ""], rows)
    for text in dict.fromkeys(text for cost in costs for text in cost.notes):
        plans = [cost.plan for cost in costs if text in cost.notes]
        say(f"{'All plans' if len(plans) == len(costs) > 1 else ', '.join(plans)}: {text}")
    say()

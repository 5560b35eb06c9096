"""`ryokin compare`: the same usage on every plan that the customer is eligible for."""

import argparse
import datetime as dt

import msgspec

from contracts_schema import (
    Contract,
    DeadLetter,
    HalfHours,
    InputEvent,
    Reading,
    Refusal,
    SupplyEvent,
    encode,
    from_fields,
)
from worker.catalog import Catalog, load_catalog
from worker.catalog.plans import PLAN_AREAS
from worker.cli import inputs
from worker.cli.bills import origin_of
from worker.cli.comparison import Outcome, compare_plans
from worker.cli.terminal import note, print_json, print_table, say
from worker.failure import Failure, UsageError

_BAR = 30


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_arguments(parser)
    customer = parser.add_argument_group("the customer, where the files hold no contract or to try another size")
    size = customer.add_mutually_exclusive_group()
    for flag in ("--amperes", "--kva", "--kw"):
        size.add_argument(flag, metavar="N")
    customer.add_argument("--area", choices=PLAN_AREAS, help="default: the contract's, or the supply point's")
    customer.add_argument(
        "--reading-day", metavar="D", help="default: the contract's, or the day that the usage starts"
    )
    parser.add_argument("--tariffs", metavar="DIR", help="a catalog folder, or `examples` (default: the shipped one)")
    parser.add_argument("--json", action="store_true", help="print one JSON line a plan")


def run(args: argparse.Namespace) -> int:
    catalog, refused = load_catalog(args.tariffs), False
    prices: list[InputEvent] = []
    by_point: dict[str, list[SupplyEvent]] = {}
    for entry in inputs.read_inputs(args, catalog.plan_names()):
        if isinstance(entry, DeadLetter):
            refused = True
            note(f"{origin_of(entry)}: {entry.message}")
        elif isinstance(entry.event, SupplyEvent):
            by_point.setdefault(entry.event.supply_point, []).append(entry.event)
        else:
            prices.append(entry.event)
    if refused:
        raise Failure("some input was refused, and a comparison without it would mislead; correct it first")
    usages = {point: [e for e in events if isinstance(e, Reading | HalfHours)] for point, events in by_point.items()}
    if not any(usages.values()):
        raise Failure("the files hold no readings or half-hours to compare plans on")
    all_rated = True
    for point, usage in usages.items():
        if usage:
            contract, area = _customer(args, by_point[point], usage, catalog)
            outcomes = compare_plans(contract, area, usage, prices, catalog)
            all_rated &= any(outcome.yearly is not None for outcome in outcomes)
            _present(point, area, outcomes, as_json=args.json)
    return 0 if all_rated else 1


def _customer(
    args: argparse.Namespace, events: list[SupplyEvent], usage: list[Reading | HalfHours], catalog: Catalog
) -> tuple[Contract, str]:
    point = usage[0].supply_point
    held = {e.start: e for e in sorted(events, key=lambda e: e.revision) if isinstance(e, Contract)}
    latest = max((c for c in held.values() if not c.withdrawn), key=lambda c: c.start, default=None)
    first_day = min(e.start.date() if isinstance(e, HalfHours) else e.start for e in usage)
    sizes = {"amperes": args.amperes, "kva": args.kva, "kw": args.kw}
    fields: dict[str, object] = {"customer_id": "-", "plan": "-", "reading_day": first_day.day}
    if latest:
        fields = msgspec.to_builtins(latest)
    if any(sizes.values()):
        fields |= {"breaker": None, "equipment": None, **sizes}
    # From long before and with no end, so that no bill has the pro-rating or the fee of a start or a cancellation.
    fields |= {"type": "contract", "supply_point": point, "start": dt.date(1999, 1, 1), "end": None, "bill_from": None}
    fields["billed_from"] = "half_hours"
    try:
        contract = from_fields(fields | ({"reading_day": args.reading_day} if args.reading_day else {}))
    except Refusal as refusal:
        raise UsageError(f"--{refusal.message.replace('_', '-', 1)}") from None
    assert isinstance(contract, Contract)
    own_area = catalog.plans[contract.plan].area if contract.plan in catalog.plans else None
    by_prefix = PLAN_AREAS[int(point[:2]) - 1] if 1 <= int(point[:2]) <= len(PLAN_AREAS) else None
    if not (area := args.area or own_area or by_prefix):
        raise UsageError(f"supply point {point} starts with no area's prefix; give --area")
    return contract, area


def _present(point: str, area: str, outcomes: list[Outcome], *, as_json: bool) -> None:
    if not outcomes:
        note(f"{point}: no plan in {area} is offered at this size; give a contract, or --amperes, --kva or --kw")
    elif as_json:
        for outcome in outcomes:
            print_json(encode({"supply_point": point, **msgspec.to_builtins(outcome)}))
    else:
        _show(point, outcomes)


def _show(point: str, outcomes: list[Outcome]) -> None:
    rated = [(outcome, outcome.yearly) for outcome in outcomes if outcome.yearly is not None]
    if rated:
        first, cheapest, dearest = rated[0][0], rated[0][1], max(rated[-1][1], 1)
        say(f"{point}: {first.kwh:,} kWh in {first.bills} bills over {first.days} days, scaled to a year", "bold")
        rows = [
            (
                o.plan + " (now)" * o.current,
                o.name,
                f"{yearly:,}",
                f"{yearly - cheapest:+,}",
                "█" * (_BAR * yearly // dearest),
            )
            for o, yearly in rated
        ]
        print_table(["Plan", "Name", ">Yen a year", ">Over the cheapest", ""], rows)
    for text in dict.fromkeys(text for outcome in outcomes for text in outcome.notes):
        plans = [outcome.plan for outcome in outcomes if text in outcome.notes]
        say(f"{'All plans' if len(plans) == len(outcomes) > 1 else ', '.join(plans)}: {text}")
    say()

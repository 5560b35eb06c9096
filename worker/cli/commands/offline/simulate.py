"""`ryokin simulate`: the whole book's past usage under another catalog, other plans or other prices."""

import argparse
import datetime as dt
import re
from contextlib import nullcontext
from decimal import Decimal
from pathlib import Path

from contracts_schema.wording import Message, shown
from worker.catalog import Catalog, load_catalog
from worker.cli import arguments, inputs, kafka
from worker.cli.render.language import t
from worker.cli.render.terminal import TERMINAL, note
from worker.cli.render.trials.simulation import note_exceptions, print_simulation_as_json, show_simulation
from worker.failure import Failure, UsageError
from worker.operations.trials.report import Simulation
from worker.operations.trials.rows import customers_file
from worker.operations.trials.scenario import Scenario
from worker.operations.trials.simulate import SimulationOrder, scenario_prices, simulate_files


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With no FILE, it reads the live state. It publishes nothing, and needs no worker."
    change = parser.add_argument_group("the change to try", "Give any number of these.")
    change.add_argument("--tariffs", metavar="DIR", help="another catalog: a folder, or `examples`")
    change.add_argument("--as-of", type=_day, metavar="DAY", help="rate all usage at the plans' prices of this day")
    change.add_argument(
        "--map", type=_move, action="append", default=[], metavar="OLD=NEW", help="move a plan's customers; repeatable"
    )
    change.add_argument(
        "--prices", action="append", default=[], metavar="FILE", help="prices in place of the real ones; repeatable"
    )
    for flag, what in (("--fuel", "fuel import prices"), ("--jepx", "JEPX prices")):
        change.add_argument(
            flag, type=_percent, default=Decimal(0), metavar="PERCENT", help=f"move {what}, like 20 or -10"
        )
    parser.add_argument("--current", metavar="DIR", help="with files, today's catalog (default: the shipped one)")
    parser.add_argument("--plan", help="only the bills on this plan, or on a family of plans like tokyo/m")
    arguments.add_months(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help="write a row for each customer, as .csv or .jsonl")
    parser.add_argument("--json", action="store_true", help="print JSON Lines")
    parser.add_argument("--cores", type=_cores, metavar="N", help="the processes that rate (default: one a core)")
    inputs.add_arguments(parser, needs_files=False)
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.current and not args.files:
        raise UsageError(Message("flag.current_without_files"))
    current = load_catalog(args.current)
    scenario, months = _scenario(args, current), arguments.months_of(args)
    with customers_file(args.out) if args.out else nullcontext(lambda customer: None) as write:
        found = _simulate(args, current, SimulationOrder(scenario, args.plan, *months, write, args.cores))
        if not found.revenue:
            _note_exceptions(found, args)
            raise Failure(Message("simulate.nothing_rated"))
    if args.json:
        print_simulation_as_json(found)
    else:
        show_simulation(found)
    _note_exceptions(found, args)
    has_moved = found.total.change or any(paid.change for paid in found.purchases.values())
    if scenario.catalog and not (scenario.as_of or has_moved):
        note(
            t(
                "Each bill was rated at the prices of its own days. To try prices that start later, add --as-of DAY.",
                "各請求は、その算定期間の単価で計算しました。後から始まる単価を試すには --as-of DAY を付けてください。",
            )
        )
    if args.out:
        note(
            t(
                f"Wrote {found.customers:,} row{'s' * (found.customers != 1)} to {args.out}.",
                f"{args.out} に {found.customers:,} 行を書き出しました。",
            )
        )
    return 1 if found.refused or any(kind == "fault" for _, kind in found.left_out) else 0


def _note_exceptions(found: Simulation, args: argparse.Namespace) -> None:
    note_exceptions(found)
    if args.files and "unknown_plan" in found.refused:
        note(
            t(
                f"A contract's plan must be in today's catalog, which here is {args.current or 'the shipped one'}. "
                "Name your own with --current DIR; --tariffs names only the catalog to try.",
                f"契約のプランは、現行の料金表（ここでは {args.current or '同梱のもの'}）に必要です。"
                "自社の料金表は --current DIR で指定してください。--tariffs は試算する料金表の指定です。",
            )
        )


def _simulate(args: argparse.Namespace, current: Catalog, order: SimulationOrder) -> Simulation:
    if args.files:
        return simulate_files(inputs.read_inputs(args, current.plan_names()), current, order, TERMINAL)
    from worker.operations.trials.live import simulate_live  # The Kafka clients are slow to load.

    return kafka.on_cluster(args, simulate_live, order, TERMINAL)


def _scenario(args: argparse.Namespace, current: Catalog) -> Scenario:
    plans: dict[str, str] = {}
    for old, new in args.map:
        if plans.setdefault(old, new) != new:
            raise UsageError(Message("flag.map_twice", plan=shown(old)))
    catalog = load_catalog(args.tariffs) if args.tariffs else None
    price_files = argparse.Namespace(**vars(args) | {"files": args.prices})
    prices = scenario_prices(inputs.read_inputs(price_files, {}) if args.prices else (), catalog or current)
    return Scenario(catalog, args.as_of, plans, prices, args.fuel, args.jepx)


def _move(text: str) -> tuple[str, str]:
    old, _, new = (part.strip() for part in text.partition("="))
    if not (old and new):
        raise argparse.ArgumentTypeError(f"{shown(text)} is not a move; write it like tokyo/m/power=tokyo/tt/power")
    return old, new


def _percent(text: str) -> Decimal:
    if not re.fullmatch(r"[+-]?[0-9]{1,4}(\.[0-9]{1,4})?%?", text) or (percent := Decimal(text.rstrip("%"))) < -100:
        raise argparse.ArgumentTypeError(f"{shown(text)} is not a change in percent; use -100 to 9999, like 20 or -10")
    return percent


def _day(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{shown(text)} is not a day; write it like 2023-04-01") from None


def _cores(text: str) -> int:
    if not re.fullmatch(r"[1-9][0-9]{0,2}", text):
        raise argparse.ArgumentTypeError(f"{shown(text)} is not a number of cores; use 1 to 999")
    return int(text)

"""`ryokin status`. It reads Kafka alone, so it works with no worker running."""

import argparse
import datetime as dt
from typing import Any

from contracts_schema import JST, encode
from contracts_schema.refusal import shown
from worker.cli import kafka
from worker.cli.terminal import print_json, print_table, say
from worker.streaming.operator.status import read_status

_MONTHS_SHOWN = 3
_OVERDUE_SHOWN = 10
_LOSSES = {
    "expired": "up to {records:,} records expired unread; send them again",
    "rewound": "the brokers lost the log's end, so it is read again; send again what they may have lost unread",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--json", action="store_true", help="print one JSON object, with every month and overdue reading"
    )
    parser.add_argument(
        "--today", type=dt.date.fromisoformat, metavar="DATE", help="judge overdue readings as on this day"
    )
    parser.add_argument(
        "--grace-days", type=int, default=7, metavar="N", help="before a reading is overdue (default: 7)"
    )
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    due_before = (args.today or dt.datetime.now(JST).date()) - dt.timedelta(min(max(args.grace_days, 0), 366))
    status = kafka.on_cluster(args, lambda cluster: read_status(cluster, due_before))
    if args.json:
        print_json(encode(status))
    else:
        _show(status)
    return 0


def _show(status: dict[str, Any]) -> None:
    catalog, lag, overdue = status["catalog"], status["lag"], status["overdue"]
    say(f"Catalog  {catalog['version']} ({catalog['digest']})" if catalog else "Catalog  none is published yet")
    say(f"Lag      {lag['contracts']:,} on contracts, {lag['readings']:,} on readings")
    for name, count in status["blocked"].items():
        if count:
            say(f"Blocked  {count:,} of those on {name} wait for a feed to end its transaction", "yellow")
    for loss in status["input_losses"]:
        where = f"{loss['topic']} partition {loss['partition']}, offset {loss['offset']:,}"
        say(f"Loss     {loss['at']:%Y-%m-%d %H:%M}, {where}: {_LOSSES[loss['kind']].format(**loss)}", "red")
    for risk in status["risks"]:
        say(f"Risk     {risk}", "yellow")
    for name in status["unknown_formulas"]:
        say(f"Unused   the catalog has no fuel formula {shown(name)}, so no bill uses its prices", "yellow")
    for event in status["adjustments_with_no_bill"][:_OVERDUE_SHOWN]:
        say(f"Unused   {event.supply_point} has no bill on {event.date} for the adjustment {shown(event.id)}", "yellow")
    say(f"Bills    {status['bills']:,}")
    if status["partitions_with_backlog"]:
        say(f"Backlog  {status['partitions_with_backlog']} partitions have prices or a replay still to work off")
    workers = [(w["name"], w["host"], " ".join(map(str, w["partitions"])) or "none") for w in status["workers"]]
    _section("Workers", ["Name", "Host", "Partitions"], workers)
    means = [
        (m["area"], m["month"], m["mean"], "complete" if m["complete"] else f"to date: {m['half_hours']:,} half-hours")
        for m in _latest(status["spot_means"], "area")
    ]
    _section("JEPX means", ["Area", "Month", ">Yen a kWh", ""], means)
    units = [tuple(unit.values()) for unit in _latest(status["fuel_units"], "formula")]
    _section("Fuel units (燃料費調整単価)", ["Formula", "Bill month", ">Yen a kWh"], units)
    waits = [
        (kind, f"{n:,}", f"{status['waiting_since'][kind]:%Y-%m-%d %H:%M}") for kind, n in status["waiting"].items()
    ]
    _section("Waiting bills", ["For", ">Bills", "Oldest since (JST)"], waits)
    _section(
        "Held bills (`ryokin holds`)", ["Check", ">Bills"], [(name, f"{n:,}") for name, n in status["held"].items()]
    )
    late = [
        (x["supply_point"], x["start"], x["due"], "final" if x["final"] else "scheduled")
        for x in overdue[:_OVERDUE_SHOWN]
    ]
    _section("Overdue readings", ["Supply point", "From", "Due", "Kind"], late)
    if len(overdue) > _OVERDUE_SHOWN:
        say(f"and {len(overdue) - _OVERDUE_SHOWN:,} more; --json lists them all")
    _section("Dead letters not taken in since", ["Code", ">Count"], list(status["dead_letters"].items()))


def _latest(rows: list[dict[str, Any]], key: str) -> list[dict[str, Any]]:
    names = dict.fromkeys(row[key] for row in rows)
    return [row for name in names for row in [r for r in rows if r[key] == name][-_MONTHS_SHOWN:]]


def _section(title: str, headers: list[str], rows: list[Any]) -> None:
    say()
    say(title if rows else f"{title}: none", "bold")
    if rows:
        print_table(headers, rows)

"""`ryokin explain`: a supply point's bills, their revisions, and the arithmetic."""

import argparse
import datetime as dt
from collections.abc import Iterator
from itertools import pairwise

from contracts_schema import Charge, Estimate, encode
from worker.cli import arguments, kafka
from worker.cli.bills import figure, show_charge, show_estimate
from worker.cli.reports.text import LINE_HEADERS, line_rows
from worker.cli.terminal import note, print_json, print_table, say
from worker.failure import Failure
from worker.reports.arithmetic import arithmetic
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.operator.history import read_history
from worker.streaming.topics.shared import PublishedCatalog, read_shared

History = dict[dt.date, list[Charge | Estimate]]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("supply_point", type=arguments.supply_point, metavar="SUPPLY_POINT")
    parser.add_argument("--month", type=arguments.month, metavar="M", help="only this bill month")
    parser.add_argument("--json", action="store_true", help="print every revision and estimate as JSON Lines")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    history, catalogs = kafka.on_cluster(args, lambda cluster: _fetch(cluster, args.supply_point, args.month))
    bills = [events for _, events in sorted(history.items()) if args.month in (None, events[-1].bill_month)]
    if not bills:
        raise Failure(
            f"supply point {args.supply_point} has no charge or estimate{f' for {args.month}' * bool(args.month)}; "
            "look for its input in `ryokin read dead-letters`, and at the lag in `ryokin status`"
        )
    for events in bills:
        if args.json:
            for event in events:
                print_json(encode(event))
        else:
            _explain(events, catalogs)
    return 0


async def _fetch(cluster: Cluster, point: str, month: str | None) -> tuple[History, dict[str, PublishedCatalog]]:
    history: History = {}

    def on_closed(to: dt.date) -> None:
        note(f"The bills before {to} are closed, and are left out; --month finds one.")

    for event in await read_history(cluster, [point], bill_month=month, on_closed=on_closed):
        history.setdefault(event.start, []).append(event)
    published = (await read_shared(cluster, ["tariffs"])).catalogs
    return history, {catalog.digest: catalog for catalog in published}


def _explain(events: list[Charge | Estimate], catalogs: dict[str, PublishedCatalog]) -> None:
    charges, latest = [event for event in events if isinstance(event, Charge)], events[-1]
    say(f"━━ Bill {latest.bill_id} ━━", "bold")
    if charges:
        rows = [
            (
                c.revision,
                c.reason,
                c.customer_id,
                c.kwh,
                figure(c.total),
                f"{c.delta:+,}",
                _name(c.basis.catalog, catalogs),
            )
            for c in charges
        ]
        print_table([">Revision", "Reason", "Customer", ">kWh", ">Total", ">Delta", "Catalog"], rows)
    for old, new in pairwise(charges):
        say()
        say(f"From revision {old.revision} to {new.revision}", "bold")
        for change in _input_changes(old, new):
            say(change)
        if changed := line_rows(old.lines, new.lines):
            print_table(LINE_HEADERS, changed)
    say()
    show_charge(latest) if isinstance(latest, Charge) else show_estimate(latest)
    if latest.basis and latest.basis.segments:
        say()
        say("How it was worked out", "bold")
        published = catalogs.get(latest.basis.catalog)
        for step in arithmetic(latest, published.catalog if published else None):
            say(step)
    say()


def _name(digest: str, catalogs: dict[str, PublishedCatalog]) -> str:
    return f"{catalogs[digest].number} ({digest})" if digest in catalogs else digest


def _input_changes(old: Charge, new: Charge) -> Iterator[str]:
    if new.reason == "withdrawn":
        yield f"Withdrawn from {new.customer_id}"
        return
    pairs = {
        name: (getattr(old, name), getattr(new, name)) for name in ("customer_id", "plan", "end", "bill_month", "kwh")
    }
    if old.reason != "withdrawn":
        pairs["reading revision"] = old.basis.reading_revision, new.basis.reading_revision
        pairs["half-hours revision"] = old.basis.half_hours_revision, new.basis.half_hours_revision
        for start in sorted(old.basis.contracts | new.basis.contracts):
            pairs[f"revision of the contract from {start}"] = (
                old.basis.contracts.get(start),
                new.basis.contracts.get(start),
            )
        for name in sorted(old.basis.adjustments | new.basis.adjustments):
            pairs[f"revision of the adjustment {name}"] = (
                old.basis.adjustments.get(name),
                new.basis.adjustments.get(name),
            )
        pairs["approval revision"] = old.basis.approval_revision, new.basis.approval_revision
        pairs["catalog"] = old.basis.catalog, new.basis.catalog
    yield from (f"{name}: {was} → {now}" for name, (was, now) in pairs.items() if was != now)

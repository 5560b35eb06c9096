"""`ryokin tariffs`."""

import argparse
import re
from decimal import Decimal
from pathlib import Path

from contracts_schema import encode
from contracts_schema.refusal import shown
from worker.catalog import Catalog, export_catalog, load_catalog, parse_catalog
from worker.cli import kafka
from worker.cli.plan_table import show_plan
from worker.cli.terminal import note, print_json, print_table, say
from worker.cli.worked_bills import check_worked_bills
from worker.failure import Failure, UsageError


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

    def action(name: str, summary: str, *, reads_one: bool = False) -> argparse.ArgumentParser:
        sub = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if reads_one:
            sub.epilog = "This is the live catalog where a broker is set, and otherwise the shipped one."
            source = sub.add_mutually_exclusive_group()
            source.add_argument("--tariffs", metavar="DIR", help="a catalog folder, `shipped` or `examples` instead")
            source.add_argument("--catalog", metavar="N", help="an earlier published catalog, by number or digest")
        if name in ("check", "publish"):
            sub.add_argument("--strict", action="store_true", help="fail where a worked bill differs")
        if name not in ("check", "schema"):
            kafka.add_arguments(sub, creates_topics=name == "publish")
        if name in ("list", "show", "history"):
            sub.add_argument("--json", action="store_true", help="print JSON Lines")
        return sub

    action("list", "List the plans", reads_one=True)
    action("show", "Show a plan's prices, with their articles", reads_one=True).add_argument("plan", metavar="PLAN")
    action("check", "Report every fault of a catalog folder").add_argument("directory", metavar="DIR")
    export = action("export", "Write the catalog's files", reads_one=True)
    export.add_argument("directory", type=Path, metavar="DIR")
    export.add_argument("--format", type=int, choices=[2], help="rewrite any files of format 1 in this one")
    action("schema", "Print the JSON Schema of a catalog file, for an editor")
    publish = action("publish", "Show what differs from the live catalog, and publish this one whole")
    publish.add_argument("directory", metavar="DIR")
    publish.add_argument("--note", default="", help="why, for the history")
    publish.add_argument("--dry-run", action="store_true", help="only show what differs")
    publish.add_argument(
        "--jump",
        type=_percent,
        default=Decimal(10),
        metavar="PERCENT",
        help="point out a price that moves by more (default: 10)",
    )
    action("history", "List the published catalogs")


def run(args: argparse.Namespace) -> int:
    match args.action:
        case "list":
            _list(_chosen(args), as_json=args.json)
        case "show":
            _show(_chosen(args), args.plan, as_json=args.json)
        case "check":
            catalog = load_catalog(args.directory)
            check_worked_bills(catalog, strict=args.strict)
            say(f"No faults: {len(catalog.plans)} plans, digest {catalog.digest}.")
        case "export":
            _export(_chosen(args), args.directory, rewrites=args.format is not None)
        case "schema":
            from worker.catalog.rewriting import schema_text

            print(schema_text(), end="")
        case "publish":
            from worker.cli.live_catalog import publish

            catalog = load_catalog(args.directory)
            check_worked_bills(catalog, strict=args.strict)
            kafka.on_cluster(
                args, lambda cluster: publish(cluster, catalog, args.note, args.jump, dry_run=args.dry_run)
            )
        case "history":
            from worker.cli.live_catalog import show_history

            kafka.on_cluster(args, lambda cluster: show_history(cluster, as_json=args.json))
    return 0


def _export(catalog: Catalog, directory: Path, *, rewrites: bool) -> None:
    from worker.catalog.rewriting import SCHEMA_FILE, in_format_2, schema_text

    export_catalog(parse_catalog(in_format_2(catalog)) if rewrites else catalog, directory)
    if rewrites:
        (directory / SCHEMA_FILE).write_text(schema_text(), "utf-8")
    note(f"Wrote {len(catalog.files)} files to {directory}.")


def _percent(text: str) -> Decimal:
    if not re.fullmatch(r"[0-9]{1,6}(\.[0-9]{1,4})?", text):
        raise argparse.ArgumentTypeError(f"{shown(text)} is not a percentage; write it like 10")
    return Decimal(text)


def _chosen(args: argparse.Namespace) -> Catalog:
    if args.tariffs or not (kafka.broker_is_set(args) or args.catalog):
        return load_catalog(args.tariffs)
    from worker.cli.live_catalog import published

    catalogs = kafka.on_cluster(args, published)
    if args.catalog:
        for found in catalogs:
            if args.catalog in (str(found.number), found.digest):
                return found.catalog
        raise UsageError(f"--catalog: {shown(args.catalog)} was never published; see `ryokin tariffs history`")
    if not catalogs:
        note("No catalog is published yet; this is the shipped one, which the first worker will publish.")
    return catalogs[-1].catalog if catalogs else load_catalog()


def _list(catalog: Catalog, *, as_json: bool) -> None:
    rows = [
        {"id": p.id, "name": p.name, "area": p.area, "size": p.size.unit, "versions": [v.name for v in p.versions]}
        for p in catalog.plans.values()
    ]
    if as_json:
        for row in rows:
            print_json(encode(row))
    else:
        cells = ([", ".join(cell) if isinstance(cell, list) else cell for cell in row.values()] for row in rows)
        print_table(["Plan", "Name", "Area", "Size", "Versions"], cells)


def _show(catalog: Catalog, plan: str, *, as_json: bool) -> None:
    if plan not in catalog.plans:
        raise Failure(f"{shown(plan)} is not in the catalog; see `ryokin tariffs list`")
    if as_json and plan in catalog.written:
        print_json(catalog.written[plan].model_dump_json(exclude_defaults=True).encode())
    elif as_json:
        # A charge's defaults go by its code, so a key that has the field's own default may still matter.
        print_json(catalog.plans[plan].model_dump_json(exclude_unset=True).encode())
    else:
        show_plan(catalog.plans[plan])

"""`ryokin tariffs`: the catalog.

Only the actions that need the Kafka clients or the TOML writer import them, so that the others start quickly.
"""

import argparse
import re
from decimal import Decimal
from functools import partial
from pathlib import Path

from contracts_schema.wording import Message, shown
from worker.catalog import Catalog, load_catalog
from worker.catalog.slips import likely_slips
from worker.cli import kafka
from worker.cli.render.catalogs import (
    print_plan_as_json,
    show_differences,
    show_history,
    show_plan_list,
    show_publication,
    show_worked_bills,
)
from worker.cli.render.language import t
from worker.cli.render.plans import show_plan
from worker.cli.render.terminal import note, say
from worker.failure import Failure, UsageError
from worker.operations.catalogs.worked_bills import rate_worked_bills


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
            show_plan_list(_chosen(args), as_json=args.json)
        case "show":
            _show(_chosen(args), args.plan, as_json=args.json)
        case "check":
            catalog = _checked(args)
            say(
                t(
                    f"No faults: {len(catalog.plans)} plans, digest {catalog.digest}.",
                    f"誤りはありません。プラン {len(catalog.plans)} 件、ダイジェスト {catalog.digest}。",
                )
            )
        case "export":
            from worker.operations.catalogs.export import export

            export(catalog := _chosen(args), args.directory, as_format_2=args.format is not None)
            note(
                t(
                    f"Wrote {len(catalog.files)} files to {args.directory}.",
                    f"{args.directory} に {len(catalog.files)} 個のファイルを書き出しました。",
                )
            )
        case "schema":
            from worker.catalog.rewriting import schema_text

            print(schema_text(), end="")
        case "publish":
            _publish(args, _checked(args))
        case "history":
            from worker.operations.catalogs.published import catalog_history

            show_history(kafka.on_cluster(args, catalog_history), as_json=args.json)
    return 0


def _checked(args: argparse.Namespace) -> Catalog:
    catalog = load_catalog(args.directory)
    for slip in likely_slips(catalog):
        note(slip)
    show_worked_bills(bills := rate_worked_bills(catalog))
    if args.strict and not all(bill.agrees for bill in bills):
        raise Failure(Message("tariffs.strict"))
    return catalog


def _publish(args: argparse.Namespace, catalog: Catalog) -> None:
    from worker.operations.catalogs.published import publish_catalog

    show = partial(show_differences, jump_percent=args.jump)
    result = kafka.on_cluster(args, publish_catalog, catalog, args.note, args.jump, show, dry_run=args.dry_run)
    show_publication(result, catalog.digest)


def _percent(text: str) -> Decimal:
    if not re.fullmatch(r"[0-9]{1,6}(\.[0-9]{1,4})?", text):
        raise argparse.ArgumentTypeError(f"{shown(text)} is not a percentage; write it like 10")
    return Decimal(text)


def _chosen(args: argparse.Namespace) -> Catalog:
    if args.tariffs or not (kafka.broker_is_set(args) or args.catalog):
        return load_catalog(args.tariffs)
    from worker.operations.catalogs.published import find_catalog

    if catalog := kafka.on_cluster(args, find_catalog, args.catalog):
        return catalog
    if args.catalog:
        raise UsageError(Message("tariffs.never_published", catalog=shown(args.catalog)))
    note(
        t(
            "No catalog is published yet; this is the shipped one, which the first worker will publish.",
            "料金表はまだ公開されていません。最初のワーカーが公開する、同梱の料金表を表示します。",
        )
    )
    return load_catalog()


def _show(catalog: Catalog, plan: str, *, as_json: bool) -> None:
    if plan not in catalog.plans:
        raise Failure(Message("tariffs.unknown_plan", plan=shown(plan)))
    if as_json:
        print_plan_as_json(catalog, plan)
    else:
        show_plan(catalog.plans[plan])

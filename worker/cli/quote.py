"""`ryokin quote`: one month's bill on a plan, with no files."""

import argparse
from decimal import Decimal, InvalidOperation
from typing import Any

from pydantic import ValidationError

from contracts_schema import Refusal, encode
from contracts_schema.refusal import shown
from worker.catalog import Catalog, load_catalog
from worker.catalog.plans import WorkedBill
from worker.cli import arguments, kafka
from worker.cli.bills import show_body
from worker.cli.terminal import note, print_json, say
from worker.failure import Failure, UsageError
from worker.market import Market
from worker.rating.quote import quote

_FLAGS = {"bill_month": "month", "discounts": "discount", "band_kwh": "band", "fuel_units": "fuel_unit"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Where a broker is set, it uses the live catalog and prices. A price that it lacks counts as 0."
    parser.add_argument("plan", metavar="PLAN")
    parser.add_argument("--kwh", required=True, metavar="N")
    parser.add_argument("--month", required=True, type=arguments.month, metavar="M", help="the bill month")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--amperes", type=int, metavar="N")
    size.add_argument("--kva", metavar="N")
    size.add_argument("--kw", metavar="N")
    parser.add_argument("--discount", action="append", default=[], metavar="ID", help="may be repeated")
    parser.add_argument("--discount-kva", action="append", type=_pair, metavar="ID=KVA", help="may be repeated")
    parser.add_argument("--band", action="append", type=_pair, metavar="LABEL=KWH", help="may be repeated")
    parser.add_argument("--fuel-unit", action="append", type=_pair, metavar="FORMULA=YEN", help="may be repeated")
    parser.add_argument("--spot-price", metavar="YEN", help="JEPX's price in every half-hour")
    parser.add_argument("--tariffs", metavar="DIR", help="a catalog folder, `shipped` or `examples`")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    catalog, market = _catalog_and_prices(args)
    given = {name: getattr(args, name) for name in ("kwh", "amperes", "kva", "kw", "spot_price")}
    given |= {
        "bill_month": args.month,
        "total": 0,
        "discounts": args.discount,
        "discount_kva": dict(args.discount_kva or ()),
        "band_kwh": args.band and dict(args.band),
    }
    try:
        inputs = WorkedBill.model_validate(given | {"fuel_units": dict(args.fuel_unit or ())})
        bill, assumptions = quote(args.plan, inputs, catalog, market)
    except ValidationError as error:
        fault = error.errors()[0]
        field = str(fault["loc"][0])
        flag = "--" + _FLAGS.get(field, field).replace("_", "-")
        raise UsageError(
            f"{flag}: {shown(fault['input'])} does not fit; {fault['msg'].replace('Input', 'it', 1)}"
        ) from None
    except Refusal as refusal:
        raise UsageError(refusal.message) from None
    if bill.total is None:
        raise Failure(f"{args.plan} cannot be quoted for {args.month}: {bill.waiting_for[0].message}")
    if args.json:
        names = "plan", "start", "end", "bill_month", "kwh", "lines", "total", "tax_included", "basis", "warnings"
        print_json(
            encode({"type": "quote", **{name: getattr(bill, name) for name in names}, "assumptions": assumptions})
        )
    else:
        say(f"Quote for {catalog.plans[args.plan].name}", "bold")
        show_body(bill)
        for text in assumptions:
            note(f"Note: {text}.")
    return 0


def _catalog_and_prices(args: argparse.Namespace) -> tuple[Catalog, Market]:
    if not kafka.broker_is_set(args):
        return load_catalog(args.tariffs or ("examples" if args.plan.startswith("example/") else None)), Market()
    from worker.streaming.topics.shared import read_shared

    shared = kafka.on_cluster(args, lambda cluster: read_shared(cluster, ["prices", "tariffs"]))
    return load_catalog(args.tariffs) if args.tariffs else shared.live.catalog, shared.market


def _pair(text: str) -> tuple[str, Any]:
    name, _, figure = text.rpartition("=")
    try:
        if name:
            return name, Decimal(figure)
    except InvalidOperation:
        pass
    raise argparse.ArgumentTypeError(f"{shown(text)} is not a name and a number; write it like tokyo=5.13")

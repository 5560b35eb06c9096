"""`ryokin quote`: one month's bill on a plan, with no files."""

import argparse
from decimal import Decimal, InvalidOperation
from typing import Any

from msgspec.structs import asdict
from pydantic import ValidationError

from contracts_schema import DatedOption, Refusal
from contracts_schema.wording import Message, shown
from worker.catalog import Catalog, load_catalog
from worker.cli import arguments, kafka
from worker.cli.render.bills import print_quote_as_json, show_quote
from worker.cli.render.language import t
from worker.cli.render.terminal import note
from worker.failure import UsageError
from worker.files.cells.dates import DateStyle
from worker.files.cells.numbers import Unreadable
from worker.files.cells.own_terms import read_dated_options
from worker.market import Market
from worker.operations.misfits import misfit
from worker.operations.offline.month_quote import quote_month

_FLAGS = {
    "bill_month": "month",
    "discounts": "discount",
    "band_kwh": "band",
    "fuel_units": "fuel_unit",
    "prices": "price",
    "devices": "device",
    "dated_options": "dated_option",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Where a broker is set, it uses the live catalog and prices. A price that it lacks counts as 0."
    parser.add_argument("plan", metavar="PLAN")
    parser.add_argument("--kwh", metavar="N", help="needed unless --device is given")
    parser.add_argument("--month", required=True, type=arguments.month, metavar="M", help="the bill month")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--amperes", type=int, metavar="N")
    size.add_argument("--kva", metavar="N")
    size.add_argument("--kw", metavar="N")
    size.add_argument("--device", action="append", type=_pair, metavar="ID=COUNT", help="may be repeated")
    parser.add_argument("--power-factor", metavar="PERCENT")
    parser.add_argument("--discount", action="append", default=[], metavar="ID", help="may be repeated")
    parser.add_argument("--discount-kva", action="append", type=_pair, metavar="ID=KVA", help="may be repeated")
    parser.add_argument("--price", action="append", type=_pair, metavar="ID=N", help="an own price; may be repeated")
    parser.add_argument(
        "--dated-option",
        action="append",
        type=_options,
        metavar="ID=FIRST..LAST",
        help="both days are included; may be repeated",
    )
    parser.add_argument("--age-from", metavar="DATE", help="the day on which the supply began")
    parser.add_argument("--band", action="append", type=_pair, metavar="LABEL=KWH", help="may be repeated")
    parser.add_argument("--fuel-unit", action="append", type=_pair, metavar="FORMULA=YEN", help="may be repeated")
    parser.add_argument("--spot-price", metavar="YEN", help="JEPX's price in every half-hour")
    parser.add_argument("--tariffs", metavar="DIR", help="a catalog folder, `shipped` or `examples`")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.kwh is None and not args.device:
        raise UsageError(Message("flag.no_kwh"))
    catalog, market = _catalog_and_prices(args)
    given = {name: getattr(args, name) for name in ("amperes", "kva", "kw", "power_factor", "spot_price")}
    given |= {
        "bill_month": args.month,
        "kwh": 0 if args.kwh is None else args.kwh,
        "devices": {name: int(n) if n.is_finite() and n == n.to_integral() else n for name, n in args.device or ()},
        "fuel_units": dict(args.fuel_unit or ()),
        "discounts": args.discount,
        "discount_kva": dict(args.discount_kva or ()),
        "prices": dict(args.price or ()),
        "dated_options": [asdict(option) for listed in args.dated_option or () for option in listed],
        "age_from": args.age_from,
        "band_kwh": args.band and dict(args.band),
    }
    try:
        quote = quote_month(args.plan, given, catalog, market)
    except ValidationError as error:
        fault = error.errors()[0]
        field = str(fault["loc"][0])
        flag = "--" + _FLAGS.get(field, field).replace("_", "-")
        raise UsageError(misfit(flag, fault)) from None
    except Refusal as refusal:
        raise UsageError(refusal.why) from None
    (print_quote_as_json if args.json else show_quote)(quote)
    return 0


def _catalog_and_prices(args: argparse.Namespace) -> tuple[Catalog, Market]:
    own = "examples" if args.plan.startswith("example/") else "shipped"
    if not kafka.broker_is_set(args):
        return load_catalog(args.tariffs or own), Market()
    from worker.operations.catalogs.published import catalog_and_prices  # It loads the Kafka clients.

    catalog, market = kafka.on_cluster(args, catalog_and_prices, load_catalog(args.tariffs) if args.tariffs else None)
    if catalog is None:
        note(
            t(
                f"no catalog is published yet, so this quote uses the {own} catalog",
                f"料金表がまだ公開されていないため、同梱の料金表（{own}）で見積もります",
            )
        )
    return catalog or load_catalog(own), market


def _options(text: str) -> tuple[DatedOption, ...]:
    try:
        return read_dated_options(text, DateStyle())
    except Unreadable:
        way_out = "write it like support=2025-06-01..2025-08-31"
        raise argparse.ArgumentTypeError(f"{shown(text)} is not an option with its days; {way_out}") from None


def _pair(text: str) -> tuple[str, Any]:
    name, _, figure = text.rpartition("=")
    try:
        if name:
            return name, Decimal(figure)
    except InvalidOperation:
        pass
    raise argparse.ArgumentTypeError(f"{shown(text)} is not a name and a number; write it like tokyo=5.13")

"""Types for command-line arguments."""

import argparse
import datetime as dt

from contracts_schema import Refusal, normalise_supply_point
from contracts_schema.bounds import LAST_DAY
from contracts_schema.wording import Message
from worker.failure import UsageError
from worker.operations.spelling import BILL_ID, BILL_MONTH


def supply_point(text: str) -> str:
    try:
        return normalise_supply_point(text)
    except Refusal:
        raise argparse.ArgumentTypeError(f"{text!r} is not a 供給地点特定番号; give its 22 digits") from None


def month(text: str) -> str:
    if not BILL_MONTH.fullmatch(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a bill month; write it like 2022-12")
    return text


def day(text: str) -> dt.date:
    try:
        if (found := dt.date.fromisoformat(text)) <= LAST_DAY:
            return found
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a day up to {LAST_DAY}; write it like 2026-01-10")


def bill_id(text: str) -> str:
    if not BILL_ID.fullmatch(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a bill's ID; write it like {'03':0<21}1/2022-11-10")
    return text


def add_months(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--from", dest="first", type=month, metavar="M", help="the first bill month")
    parser.add_argument("--to", dest="last", type=month, metavar="M", help="the last bill month")


def months_of(args: argparse.Namespace) -> tuple[str | None, str | None]:
    if args.first and args.last and args.first > args.last:
        raise UsageError(Message("flag.months_reversed", first=args.first, last=args.last))
    return args.first, args.last

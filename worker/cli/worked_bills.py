"""Catching a mistyped price before it is published: by the plans' worked bills, and by how far a price has moved."""

from decimal import Decimal

from contracts_schema import Refusal
from worker.catalog import Catalog, jumps
from worker.cli.terminal import print_table, say
from worker.failure import Failure
from worker.rating.quote import quote


def check_worked_bills(catalog: Catalog, *, strict: bool) -> None:
    rows, count = [], sum(len(plan.worked_bills) for plan in catalog.plans.values())
    for plan in catalog.plans.values():
        for worked in plan.worked_bills:
            try:
                bill = quote(plan.id, worked, catalog).bill
                fault = f"{bill.total - worked.total:+,}" if bill.total is not None else bill.waiting_for[0].message
            except Refusal as refusal:
                bill, fault = None, refusal.message
            if bill is None or bill.total != worked.total:
                rated = f"{bill.total:,}" if bill and bill.total is not None else ""
                rows.append((plan.id, worked.bill_month, worked.kwh, f"{worked.total:,}", rated, fault))
    if rows:
        print_table(["Plan", "Bill month", ">kWh", ">Printed", ">Rated", "Difference"], rows)
    if count:
        say(f"{count - len(rows):,} of {count:,} worked bills agree.", "yellow" if rows else "")
    if rows and strict:
        raise Failure("some worked bills differ, and --strict is given; correct the prices or the bills")


def point_out_jumps(live: Catalog, catalog: Catalog, percent: Decimal) -> None:
    for place, was, now in jumps(live, catalog, percent):
        say(f"Check {place}: it moves from {was} to {now}, by more than {percent}%.", "yellow")

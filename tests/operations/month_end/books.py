"""Charges written by hand, and a deployment in memory whose `charges` holds them."""

import csv
import datetime as dt
import json
from decimal import Decimal

from aiokafka import TopicPartition

from contracts_schema import Basis, Charge, Line, TaxAtRate, encode
from tests.support.desk import POINT

ISSUED_AT = dt.datetime(2019, 12, 10, 18, 30, tzinfo=dt.UTC)


def line(role, yen, tax=None):
    return Line(role, role, Decimal(yen), role=role, tax=tax)


def released_line(code, yen):
    """A line as release 1.0 published it."""
    return Line(code, code, Decimal(yen), article="1")


def released_charge(lines, tax, revision=1, delta=None, percent=10, point=POINT, repairs=(), **fields):
    """A charge as release 1.0 published it. One with no lines is a withdrawal."""
    total, bill_id = int(sum(own.amount for own in lines)), f"{point}/2019-11-10"
    usual = {
        "charge_id": f"{bill_id}/{revision}",
        "bill_id": bill_id,
        "revision": revision,
        "reason": "withdrawn" if not lines else "first" if revision == 1 else "reading",
        "supply_point": point,
        "customer_id": "C-1",
        "plan": "tokyo/tt/lighting-b",
        "start": dt.date(2019, 11, 10),
        "end": dt.date(2019, 12, 10),
        "bill_month": "2019-12",
        "kwh": 300 if lines else 0,
        "lines": tuple(lines),
        "total": total,
        "tax_included": tax,
        "delta": total if delta is None else delta,
        "basis": Basis(tax_percent=Decimal(percent) if lines and percent else None, repairs=repairs),
    }
    return Charge(**usual | fields)


def charge(lines, *taxes, posting_month="2019-12", untaxed=(0, 0), **fields):
    """Each of `taxes` is the percent, taxable amount and tax, and then the two changes unless it is a first bill."""
    rates = tuple(TaxAtRate(Decimal(percent), *(figures * 2)[:4]) for percent, *figures in taxes)
    return released_charge(
        lines,
        sum(rate.tax for rate in rates),
        delta=sum(rate.taxable_delta for rate in rates) + untaxed[1],
        percent=taxes[0][0],
        posting_month=posting_month,
        issued_at=ISSUED_AT,
        taxes=rates,
        untaxed=untaxed[0],
        untaxed_delta=untaxed[1],
        **fields,
    )


def publish(site, *charges, partition=0):
    for own in charges:
        site.kafka.append(TopicPartition("ryokin.charges", partition), own.supply_point.encode(), encode(own))


def export(site, *flags, month="2019-12", by="--posting-month", name="out.jsonl", status=0):
    """Return the summary that the command prints, and the rows of its file unless that is a workbook."""
    path = site.folder / name
    outcome = site.run("export", by, month, "--out", path, "--json", *flags)
    assert outcome.status == status, outcome.errors
    if path.suffix == ".xlsx":
        return json.loads(outcome.output), path
    with path.open(encoding="utf-8-sig", newline="") as file:
        return json.loads(outcome.output), list(
            csv.DictReader(file) if path.suffix == ".csv" else map(json.loads, file)
        )


def cells(rows, names):
    return [tuple(row[name] for name in names.split()) for row in rows]

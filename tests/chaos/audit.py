"""The auditor. It reads with librdkafka and rates the final facts afresh, using nothing of `worker.streaming`."""

import base64
import json
from collections import Counter

from contracts_schema import from_fields
from tests.support.desk import MemoryStore, shipped
from worker.ledger.offline import OfflineLedger

_COMPARED = ("customer_id", "plan", "end", "bill_month", "kwh", "total", "tax_included")


def _essence(charge, ignored):
    lines = [{name: value for name, value in line.items() if name not in ignored} for line in charge["lines"]]
    return hash(json.dumps([lines, *(charge[name] for name in _COMPARED)]))


def expected_bills(facts, ignored=()):
    """What each bill must come to, and the bills that must still wait."""
    final = {}
    for event in facts:
        identity = tuple(
            event.get(name) for name in ("type", "supply_point", "start", "date", "month", "first_month", "bill_month")
        )
        if identity not in final or event.get("revision", 0) > final[identity].get("revision", 0):
            final[identity] = event
    charges = {}

    def note(encoded):
        charge = json.loads(encoded)
        assert charge["revision"] == 1, "final facts in order are rated once"
        charges[charge["bill_id"]] = _essence(charge, ignored)

    ledger = OfflineLedger(MemoryStore(), shipped(), note)
    for event in sorted(final.values(), key=lambda event: ("supply_point" in event, event["type"] != "contract")):
        if not event.get("withdrawn"):
            ledger.apply(from_fields(event))
    waiting = {json.loads(estimate)["bill_id"] for estimate in ledger.estimates()}
    return charges, waiting


def audit(rig, facts, bad=(), ignored=()):
    """The faults found, by kind, and the figures of the run. `ignored` are fields of lines that are not compared."""
    faults, latest, charges = {}, {}, 0

    def fault(kind, example):
        faults.setdefault(kind, []).append(example)

    # A repartition leaves a bill's earlier revisions on its old partition. Within one, they are taken as they come.
    runs = {}
    for record in rig.each_record("charges"):
        charge = json.loads(record.value())
        essence = charge["reason"] != "withdrawn" and _essence(charge, ignored)
        kept = {name: charge[name] for name in ("bill_id", "charge_id", "revision", "total", "delta")}
        runs.setdefault((charge["bill_id"], record.partition()), []).append(kept | {"essence": essence})
    for charge in (charge for run in sorted(runs.values(), key=lambda run: run[0]["revision"]) for charge in run):
        charges += 1
        revision, total, _ = latest.get(charge["bill_id"], (0, 0, None))
        if charge["revision"] != revision + 1:
            fault("doubled" if charge["revision"] <= revision else "revision gap", charge["charge_id"])
        elif charge["delta"] != charge["total"] - total:
            fault("wrong delta", charge["charge_id"])
        latest[charge["bill_id"]] = (charge["revision"], charge["total"], charge["essence"])

    expected, waiting = expected_bills(facts, ignored)
    standing = {bill_id: essence for bill_id, (_, _, essence) in latest.items() if essence}
    for bill_id in expected.keys() | standing.keys():
        if expected.get(bill_id) != standing.get(bill_id):
            fault("wrong" if bill_id in standing else "lost", bill_id)
    for bill_id in {estimate.bill_id for estimate in rig.estimates()} ^ waiting:
        fault("estimate", bill_id)
    letters = Counter(
        base64.b64decode(json.loads(r.value())["original_base64"]) for r in rig.each_record("dead-letters")
    )
    for original in (letters - Counter(bad)) + (Counter(bad) - letters):
        fault("dead letter", original)
    return faults, {"bills": len(standing), "charges": charges, "dead letters": letters.total()}

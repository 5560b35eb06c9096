"""What a team would write around Ryokin's rating functions, with the same caches, in another framework."""

import os

from contracts_schema import Basis, Charge, Estimate, encode, from_fields
from tests.support import population
from tests.support.desk import shipped
from worker.ledger.model.timeline import Timeline
from worker.market import Market
from worker.rating import Rater

SERVERS, PREFIX = os.environ["RYOKIN_BOOTSTRAP_SERVERS"], os.environ["RYOKIN_TOPIC_PREFIX"]

_market = Market()
for _event in population.prices():
    _market.apply(from_fields(_event))
RATER = Rater(shipped(), _market)


def _rated(contract, start, end, usage):
    rating = RATER.rate(Timeline([contract]).supply(start, end).period, usage)
    prepared = rating.prepared
    basis = Basis(
        RATER.catalog.digest, prepared.basis, prepared.tax_percent, usage.kwh, {contract.start: contract.revision}
    )
    figures = rating.figures
    common = {"supply_point": contract.supply_point, "customer_id": contract.customer_id, "start": start, "end": end}
    common |= {
        "bill_id": f"{contract.supply_point}/{start.isoformat()}",
        "plan": prepared.plan,
        "bill_month": prepared.bill_month,
    }
    common |= {
        "kwh": rating.kwh,
        "lines": figures.lines_json,
        "total": figures.total,
        "tax_included": figures.tax_included,
    }
    return common, basis, rating.warnings


def charge(contract, start, end, usage, revision=1, previous_total=0):
    """The encoded charge, and its total."""
    common, basis, warnings = _rated(contract, start, end, usage)
    names = {"charge_id": f"{common['bill_id']}/{revision}", "reason": "first" if revision == 1 else "reading"}
    delta = common["total"] - previous_total
    return encode(Charge(**common, **names, revision=revision, delta=delta, basis=basis, warnings=warnings)), common[
        "total"
    ]


def estimate(contract, start, end, usage, waits, missing):
    """The bill's ID, and the encoded estimate."""
    common, basis, warnings = _rated(contract, start, end, usage)
    return common["bill_id"], encode(
        Estimate(**common, waiting_for=waits, missing=missing, basis=basis, warnings=warnings)
    )

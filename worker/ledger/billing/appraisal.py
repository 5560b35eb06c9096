"""Rating one bill from the facts as they stand, and finding what it still waits for or is held by."""
# mypyc: compile

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from enum import Enum
from typing import Any, Final

from contracts_schema import Approval, Basis, Gap, Notice, Reading, Wait, encode
from contracts_schema.checks import MICRO
from contracts_schema.wording import Message
from worker.catalog.plans import PLAN_AREAS
from worker.checks import Doubt
from worker.exact import plain
from worker.ledger.billing import waits as waiting
from worker.ledger.billing.approvals import Review
from worker.ledger.billing.case import case_of
from worker.ledger.billing.own_charge import rate_own_charge
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill, Source
from worker.ledger.model.facts import Coverage, Issued
from worker.pricing.lines.line import PricedLine
from worker.rating import Rater, Rating, Usage
from worker.rating.one_offs import adjustment, waiver

_AREA_OF_PREFIX = {f"{number:02}": frozenset([area]) for number, area in enumerate(PLAN_AREAS, 1)}
_ESTIMATED = Notice.of("estimated_reading", Message("warning.estimated_reading"))
MAX_BILL_BYTES: Final = 900_000
"""This bounds the parts of a bill that can grow, and leaves room for the rest within the 1 MB that a topic takes."""
_TOO_LARGE = Wait.of("contract", Message("wait.too_large", most=MAX_BILL_BYTES))
_DISAGREES = "reading_disagrees"
_TOTAL_DISAGREES = "check.reading_disagrees"
"""The message for a reading whose total is off. A band that is off is no reason to scale the half-hours."""
_LARGE_ADJUSTMENT = "large_adjustment"
_FEW_PARTS = 32
"""A bill with no more adjustments, contracts and gaps than this is far from too large, so it is not measured."""


class Verdict(Enum):
    RATED = "rated"
    """The appraisal's waits, holds and charge say all that there is to say."""
    NO_PERIOD = "no_period"
    """There is nothing for Ryokin to bill: the period no longer exists, or is history."""
    FAULT = "fault"
    BEHIND_CHARGE = "behind_charge"
    """After a restore, the state lacks some of the input behind the bill's last charge."""
    CAUGHT_UP = "caught_up"
    """After a restore, the bill has come out as it was last charged."""


class Appraisal:
    """What a bill comes to as things stand, what it still `waits` for, and the `holds` of the checks that doubt it."""

    def __init__(
        self,
        waits: tuple[Wait, ...] = (),
        missing: tuple[Gap, ...] = (),
        customer_id: str | None = None,
        rating: Rating | None = None,
        basis: Basis | None = None,
        warnings: tuple[Notice, ...] = (),
        holds: tuple[Wait, ...] = (),
        verdict: Verdict = Verdict.RATED,
    ) -> None:
        self.waits = waits
        self.missing = missing
        self.customer_id = customer_id
        self.rating = rating
        self.basis = basis
        self.warnings = warnings
        self.holds = holds
        self.verdict = verdict
        # The lines are usually JSON already, which the encoder copies as it is.
        self.lines: Any = rating.figures.lines_json if rating is not None and rating.figures is not None else ()
        # If it waits for nothing, this is what would be charged. It has the revision of the bill's last charge.
        self.charge: Issued | None = None
        # The bill must remember this, if an approval that names only kWh has met it.
        self.coverage: Coverage | None = None

    @property
    def is_purchase(self) -> bool:
        return self.rating is not None and self.rating.prepared.facts.is_purchase


def appraise(
    account: Account, start: dt.date, bill: Bill, rater: Rater, waived: int = 0, rates_history: bool = False
) -> Appraisal:
    """Rate and check a bill, with so many yen waived. This changes neither the bill nor the account.

    If it `rates_history`, days before `bill_from` are rated like any others, for a comparison.
    """
    if bill.adjustment_id is not None:
        return _appraise_own_charge(account, start, bill, rater)
    end, source, timeline, directory = bill.end, bill.source, account.timeline, account.directory
    if timeline.billed_elsewhere and not rates_history and timeline.is_history(start, end):
        return Appraisal(verdict=Verdict.NO_PERIOD)
    reading = bill.reading if source == Source.READING or source == Source.OVERLAPPING_READING else None
    usage, half_hours_revision = None, None
    waits: tuple[Wait, ...] = ()
    missing: tuple[Gap, ...] = ()
    reading_revision = reading.revision if reading else None
    if reading and reading.estimated and _half_hours_stand(account, start, bill):
        reading, supply, usage = None, timeline.supply(start, end), _measured_usage(account, start, end)
    elif reading:
        supply = timeline.supply(start, end, reading.bill_month)
        meter = account.meter if account.has_half_hours else None
        usage = Usage(reading.usage(), reading.summer_kwh, meter, band_kwh=reading.band_kwh)
        if source == Source.OVERLAPPING_READING:
            waits = (waiting.for_overlap(account, start, end),)
    else:
        supply = timeline.supply(start, end)
        missing = account.meter.gaps(start, end)
        waits = waiting.for_usage(account, start, bill, supply, missing)
        if source != Source.GAP:
            usage = _measured_usage(account, start, end)
    if supply is None:
        return Appraisal((waiting.for_contract(account, start, end), *waits), missing)
    if (timeline.billed_elsewhere or directory.held) and not rates_history:
        waits += waiting.for_days_billed_already(account, start, end)

    one_offs: tuple[PricedLine, ...] = ()
    approvals: Sequence[Approval] = ()
    adjustments, adjusted = {}, 0
    if directory.notes_by_name:
        own, approvals = account.adjustments(start, end), account.approvals(start)
        one_offs, adjustments = tuple(map(adjustment, own)), {event.id: event.revision for event in own}
        adjusted = sum([event.yen or 0 for event in own])
    if waived:
        one_offs += (waiver(waived),)
    if usage:
        usage.supply_start, usage.past_peaks = supply.since, supply.past_peaks
    period = timeline.with_ages(supply.period, rater.plans_by_age) if rater.plans_by_age else supply.period
    rating = rater.rate(period, usage, one_offs)
    doubts: Sequence[Doubt] = ()
    if usage and not waits:
        doubts = rater.screen.doubts(case_of(account, supply, reading, rating, adjusted, waived))
    customer_id = supply.contracts[0].customer_id
    review = Review(bill, customer_id, rating.kwh, doubts, approvals) if doubts or approvals else None
    is_reading_approved = review is not None and _DISAGREES in review.passed and rating.is_measured
    if usage and is_reading_approved and any(doubt.why.code == _TOTAL_DISAGREES for doubt in doubts):
        usage.is_scaled = True
        rating = rater.rate(period, usage, one_offs)

    prepared = rating.prepared
    if usage and usage.meter and (usage.from_half_hours or prepared.splits_kwh):
        half_hours_revision = account.meter.highest_revision(start, end)
    if reading and rating.waits and rating.waits[0].kind == "half_hours":
        missing = account.meter.gaps(start, end)
    basis = Basis(
        rater.catalog.digest,
        prepared.basis,
        prepared.tax_percent if prepared.has_figure else None,
        usage.kwh if usage else None,
        {contract.start: contract.revision for contract in supply.contracts},
        reading_revision,
        half_hours_revision,
        adjustments=adjustments,
    )
    warnings = rating.warnings + _own_warnings(account, reading, prepared.areas)
    appraisal = Appraisal(waits + rating.waits, missing, customer_id, rating, basis, warnings)
    _conclude(appraisal, bill, review)
    if len(adjustments) + len(supply.contracts) + len(missing) > _FEW_PARTS:
        parts = appraisal.lines, appraisal.waits, missing, appraisal.basis, appraisal.warnings, appraisal.holds
        if len(encode(parts)) > MAX_BILL_BYTES:
            return Appraisal((_TOO_LARGE,), (), customer_id)
    return appraisal


def _appraise_own_charge(account: Account, start: dt.date, bill: Bill, rater: Rater) -> Appraisal:
    """Appraise an adjustment that is a charge of its own. It has no usage, so only its size can be doubted."""
    if (rated := rate_own_charge(account, bill, rater)) is None:
        return Appraisal(verdict=Verdict.NO_PERIOD)
    event, supply, rating = rated
    customer_id, case = supply.contracts[0].customer_id, case_of(account, supply, None, rating, event.yen or 0, 0)
    doubts = [doubt for doubt in rater.screen.doubts(case) if doubt.check == _LARGE_ADJUSTMENT]
    basis = Basis(rater.catalog.digest, (), rating.prepared.tax_percent, adjustments={event.id: event.revision})
    appraisal = Appraisal(rating.waits, (), customer_id, rating, basis)
    _conclude(appraisal, bill, Review(bill, customer_id, 0, doubts, account.approvals(start)))
    return appraisal


def _conclude(appraisal: Appraisal, bill: Bill, review: Review | None) -> None:
    """Add what the review of a rated bill found, and its charge if it waits for nothing."""
    rating, basis, customer_id = appraisal.rating, appraisal.basis, appraisal.customer_id
    assert rating is not None and basis is not None and customer_id is not None
    if review is not None:
        appraisal.holds, appraisal.warnings = review.holds, appraisal.warnings + review.warnings
        appraisal.basis, appraisal.coverage = review.noted_in(basis), review.coverage(not appraisal.waits)
    if not appraisal.waits:
        prepared, figures = rating.prepared, rating.figures
        assert figures and rating.kwh is not None
        appraisal.charge = Issued(
            bill.issued.revision if bill.issued else 0,
            customer_id,
            prepared.plan,
            bill.end,
            prepared.bill_month,
            rating.kwh,
            figures.total,
            figures.tax_included,
            figures.digest,
        )


def _half_hours_stand(account: Account, start: dt.date, bill: Bill) -> bool:
    return account.prefers_half_hours(bill) and account.has_half_hours and account.meter.has_all(start, bill.end)


def _measured_usage(account: Account, start: dt.date, end: dt.date) -> Usage:
    return Usage(plain(Decimal(sum(account.meter.day_totals(start, end))) / MICRO), None, account.meter, True)


def _own_warnings(account: Account, reading: Reading | None, areas: frozenset[str]) -> tuple[Notice, ...]:
    warnings = (_ESTIMATED,) if reading and reading.estimated else ()
    if areas and areas != _AREA_OF_PREFIX.get(prefix := account.supply_point[:2]):
        why = Message("warning.area_differs", prefix=prefix, areas=sorted(areas))
        return Notice.of("area_differs", why), *warnings
    return warnings

"""Rating one bill from the facts as they stand, and finding what it still waits for or is held by."""

import datetime as dt
from decimal import Decimal

from msgspec import Struct

from contracts_schema import Approval, ApprovalBasis, Basis, Gap, Notice, Reading, Wait, encode
from contracts_schema.checks import MICRO
from worker.catalog.plans import PLAN_AREAS
from worker.exact import plain
from worker.ledger import waits as waiting
from worker.ledger.account import Account
from worker.ledger.case import case_of
from worker.ledger.limits import MAX_BILL_BYTES, TOO_LARGE
from worker.ledger.records import Bill, Source
from worker.pricing.bill import Row
from worker.rating import Rater, Rating, Usage
from worker.rating.one_offs import adjustment, waiver

_AREA_OF_PREFIX = {f"{number:02}": frozenset([area]) for number, area in enumerate(PLAN_AREAS, 1)}
_ESTIMATED = Notice("estimated_reading", "the reading is an estimate, until a higher revision replaces it")
_DISAGREES = "reading_disagrees"
_FEW_PARTS = 32
"""A bill with no more adjustments, contracts and gaps than this is far from too large, so it is not measured."""


class Appraisal(Struct, gc=False):
    """Final only with no `waits`, and with no `holds` unless it is as it was last charged."""

    waits: tuple[Wait, ...]
    missing: tuple[Gap, ...] = ()
    customer_id: str | None = None
    rating: Rating | None = None
    basis: Basis | None = None
    warnings: tuple[Notice, ...] = ()
    holds: tuple[Wait, ...] = ()


def appraise(account: Account, start: dt.date, bill: Bill, rater: Rater, waived: int = 0) -> Appraisal:
    end, source, timeline, directory = bill.end, bill.source, account.timeline, account.directory
    reading = bill.reading if source == Source.READING or source == Source.OVERLAPPING_READING else None
    usage, half_hours_revision = None, None
    waits: tuple[Wait, ...] = ()
    missing: tuple[Gap, ...] = ()
    if reading:
        cover = timeline.cover(start, end, reading.bill_month)
        meter = account.meter if account.has_half_hours else None
        usage = Usage(reading.usage(), reading.summer_kwh, meter, band_kwh=reading.band_kwh)
        if source == Source.OVERLAPPING_READING:
            waits = (waiting.for_overlap(account, start, end),)
    else:
        cover = timeline.cover(start, end)
        missing = account.meter.gaps(start, end)
        waits = waiting.for_usage(account, start, bill, cover, missing)
        if source != Source.GAP:
            usage = Usage(plain(Decimal(sum(account.meter.day_totals(start, end))) / MICRO), None, account.meter, True)
    if cover is None:
        return Appraisal((waiting.for_contract(account, start, end), *waits), missing)
    if timeline.billed_elsewhere or directory.held:
        waits += waiting.for_days_billed_already(account, start, end)

    one_offs: tuple[Row, ...] = ()
    adjustments, approval = {}, None
    if directory.notes_by_name:
        own, approval = account.adjustments(start, end), account.approval(start)
        one_offs, adjustments = tuple(map(adjustment, own)), {event.id: event.revision for event in own}
    if waived:
        one_offs += (waiver(waived),)
    if usage:
        usage.supply_start = cover.supply_start
    rating = rater.rate(cover.period, usage, one_offs)
    applies = approval if approval and not approval.withdrawn and approval.kwh == rating.kwh else None
    holds: tuple[Wait, ...] = ()
    warnings: tuple[Notice, ...] = ()
    if usage and not waits and (doubts := rater.screen.doubts(case_of(account, cover, reading, rating))):
        passed = applies.checks if applies else ()
        holds = tuple(Wait(d.kind, d.message, d.check) for d in doubts if d.holds and d.check not in passed)
        warnings = tuple(Notice(d.check, d.message) for d in doubts if not d.holds or d.check in passed)
        if _DISAGREES in passed and rating.is_measured and any(doubt.check == _DISAGREES for doubt in doubts):
            usage.is_scaled = True
            rating = rater.rate(cover.period, usage, one_offs)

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
        {contract.start: contract.revision for contract in cover.contracts},
        reading.revision if reading else None,
        half_hours_revision,
        (),
        _approved(applies) if applies else None,
        approval.revision if approval else None,
        adjustments,
    )
    warnings = rating.warnings + _own_warnings(account, reading, prepared.areas) + warnings
    waits, customer_id = waits + rating.waits, cover.contracts[0].customer_id
    if len(adjustments) + len(cover.contracts) + len(missing) > _FEW_PARTS:
        lines = rating.figures.lines_json if rating.figures else None
        if len(encode((lines, waits, missing, basis, warnings, holds))) > MAX_BILL_BYTES:
            return Appraisal((TOO_LARGE,), (), customer_id)
    return Appraisal(waits, missing, customer_id, rating, basis, warnings, holds)


def _approved(approval: Approval) -> ApprovalBasis:
    return ApprovalBasis(approval.checks, approval.kwh or 0, approval.by, approval.note)


def _own_warnings(account: Account, reading: Reading | None, areas: frozenset[str]) -> tuple[Notice, ...]:
    warnings = (_ESTIMATED,) if reading and reading.estimated else ()
    if areas and areas != _AREA_OF_PREFIX.get(prefix := account.supply_point[:2]):
        message = f"the supply point starts with {prefix}, which is not {' and '.join(sorted(areas))}'s prefix"
        return Notice("area_differs", message), *warnings
    return warnings

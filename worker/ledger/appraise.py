"""Rating one bill from the facts as they stand, and finding what it still waits for."""

import datetime as dt
from decimal import Decimal
from functools import lru_cache

from msgspec import Struct

from contracts_schema import AREAS, Basis, Gap, Notice, Wait
from contracts_schema.checks import MICRO
from worker.exact import plain
from worker.ledger.account import Account
from worker.ledger.records import Bill, Source
from worker.ledger.timeline import Cover
from worker.rating import Rater, Rating, Usage

_AREA_OF_PREFIX = {f"{number:02}": frozenset([area]) for number, area in enumerate(AREAS, 1)}


class Appraisal(Struct, gc=False):
    """Final only with no `waits`."""

    waits: tuple[Wait, ...]
    missing: tuple[Gap, ...] = ()
    customer_id: str | None = None
    rating: Rating | None = None
    basis: Basis | None = None
    warnings: tuple[Notice, ...] = ()


def appraise(account: Account, start: dt.date, bill: Bill, rater: Rater) -> Appraisal:
    end, source, reading = bill.end, bill.source, bill.reading
    usage, reading_revision, half_hours_revision = None, None, None
    waits: tuple[Wait, ...] = ()
    missing: tuple[Gap, ...] = ()
    if reading and (source == Source.READING or source == Source.OVERLAPPING_READING):
        cover = account.timeline.cover(start, end, reading.bill_month)
        usage = Usage(reading.usage(), reading.summer_kwh, account.meter if account.has_half_hours else None)
        reading_revision = reading.revision
        if source == Source.OVERLAPPING_READING:
            waits = (_overlap(account, start, end),)
    else:
        cover = account.timeline.cover(start, end)
        missing = account.meter.gaps(start, end)
        waits = _usage_waits(account, start, bill, cover, missing)
        if source != Source.GAP:
            usage = Usage(plain(Decimal(sum(account.meter.day_totals(start, end))) / MICRO), None, account.meter, True)
    if cover is None:
        return Appraisal((_no_contract(account, start, end), *waits), missing)

    if usage:
        usage.supply_start = cover.supply_start
    rating = rater.rate(cover.period, usage)
    sheet = rating.sheet
    if usage and usage.meter and (usage.from_half_hours or sheet.splits_kwh):
        half_hours_revision = account.meter.highest_revision(start, end)
    if sheet.needs_half_hours and reading_revision is not None:
        missing = account.meter.gaps(start, end)
    basis = Basis(
        rater.catalog.digest,
        sheet.basis,
        sheet.pricing.tax_percent if sheet.pricing else None,
        usage.kwh if usage else None,
        {contract.start: contract.revision for contract in cover.contracts},
        reading_revision,
        half_hours_revision,
    )
    warnings = rating.warnings
    if sheet.areas and sheet.areas != _AREA_OF_PREFIX.get(prefix := account.supply_point[:2]):
        areas = " and ".join(sorted(sheet.areas))
        warnings += (Notice("area_differs", f"the supply point starts with {prefix}, which is not {areas}'s prefix"),)
    return Appraisal(waits + rating.waits, missing, cover.contracts[0].customer_id, rating, basis, warnings)


def _usage_waits(
    account: Account, start: dt.date, bill: Bill, cover: Cover | None, missing: tuple[Gap, ...]
) -> tuple[Wait, ...]:
    if cover is None:
        return ()
    timeline = account.timeline
    whole = bill.source == Source.HALF_HOURS or (
        bill.source == Source.GAP
        and (timeline.last_boundary(start), timeline.next_boundary(start)) == (start, bill.end)
    )
    if not whole or cover.contracts[-1].billed_from == "readings":
        return _reading_wait(start, bill.end)
    return _half_hours_wait(missing) if missing else ()


@lru_cache(maxsize=1024)
def _reading_wait(start: dt.date, end: dt.date) -> tuple[Wait]:
    return (Wait("reading", f"a reading from {start} to {end}"),)


@lru_cache(maxsize=1024)
def _half_hours_wait(missing: tuple[Gap, ...]) -> tuple[Wait]:
    count = sum((gap.end - gap.start) // dt.timedelta(minutes=30) for gap in missing)
    named = ", ".join(f"{gap.start:%Y-%m-%d %H:%M} to {gap.end:%Y-%m-%d %H:%M}" for gap in missing[:3])
    more = f", and {len(missing) - 3} more ranges" if len(missing) > 3 else ""
    return (Wait("half_hours", f"{count:,} half-hour{'s' * (count > 1)}: {named}{more}"),)


def _overlap(account: Account, start: dt.date, end: dt.date) -> Wait:
    others = [f"{s} to {e}" for s, e, source in account.spans(start, end) if source == Source.READING]
    return Wait(
        "overlap",
        f"this reading overlaps the one from {' and the one from '.join(others)}; "
        "correct or withdraw one of them, with a higher revision",
    )


def _no_contract(account: Account, start: dt.date, end: dt.date) -> Wait:
    if account.timeline.on(start) is None:
        return Wait("contract", f"a contract that is in force on {start}")
    return Wait(
        "contract",
        f"one customer's contracts for every day from {start} to {end}; "
        "where the supply ends or changes hands in between, send a reading for each side",
    )

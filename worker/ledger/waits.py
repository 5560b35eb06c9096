"""What a bill waits for before it can be rated, in words for the person who must supply it."""

import datetime as dt
from functools import lru_cache

from contracts_schema import Gap, Wait
from worker.ledger.account import Account
from worker.ledger.records import Bill, Source
from worker.ledger.timeline import Cover


def for_usage(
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


def for_overlap(account: Account, start: dt.date, end: dt.date) -> Wait:
    others = [f"{s} to {e}" for s, e, source in account.spans(start, end) if source == Source.READING]
    return Wait(
        "overlap",
        f"this reading overlaps the one from {' and the one from '.join(others)}; "
        "correct or withdraw one of them, with a higher revision",
    )


def for_contract(account: Account, start: dt.date, end: dt.date) -> Wait:
    if account.timeline.on(start) is None:
        return Wait("contract", f"a contract that is in force on {start}")
    return Wait(
        "contract",
        f"one customer's contracts for every day from {start} to {end}; "
        "where the supply ends or changes hands in between, send a reading for each side",
    )


def for_days_billed_already(account: Account, start: dt.date, end: dt.date) -> tuple[Wait, ...]:
    if until := account.timeline.bill_from_after(start, end):
        way_out = "withdraw this reading, or correct the contract"
        return (Wait("contract", f"the days before bill_from, {until}, were billed elsewhere; {way_out}"),)
    for held, charged_to in account.directory.held.items():
        if held < start.toordinal() < charged_to:
            other = f"the bill from {dt.date.fromordinal(held)} is held"
            return (Wait("overlap", f"{other}, and its earlier charge has some of these days; correct or approve it"),)
    return ()

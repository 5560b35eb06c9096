"""What a bill waits for before it can be rated, in words for the person who must supply it."""
# mypyc: compile

import datetime as dt
from functools import lru_cache

from contracts_schema import Gap, Wait
from contracts_schema.wording import Message
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill, Source
from worker.ledger.model.timeline import Supply


def for_usage(
    account: Account, start: dt.date, bill: Bill, supply: Supply | None, missing: tuple[Gap, ...]
) -> tuple[Wait, ...]:
    if supply is None:
        return ()
    timeline = account.timeline
    whole = bill.source == Source.HALF_HOURS or (
        bill.source == Source.GAP
        and (timeline.last_boundary(start), timeline.next_boundary(start)) == (start, bill.end)
    )
    if not whole or supply.contracts[-1].billed_from == "readings":
        return _reading_wait(start, bill.end)
    return for_half_hours(missing) if missing else ()


@lru_cache(maxsize=1024)
def _reading_wait(start: dt.date, end: dt.date) -> tuple[Wait]:
    return (Wait.of("reading", Message("wait.reading", start=start, end=end)),)


@lru_cache(maxsize=1024)
def for_half_hours(missing: tuple[Gap, ...]) -> tuple[Wait]:
    count = sum([(gap.end - gap.start) // dt.timedelta(minutes=30) for gap in missing])
    ranges = [Message("wait.half_hours.range", start=gap.start, end=gap.end) for gap in missing[:3]]
    more = Message("wait.half_hours.more", count=len(missing) - 3) if len(missing) > 3 else None
    return (Wait.of("half_hours", Message("wait.half_hours", count=count, ranges=ranges, more=more)),)


def for_overlap(account: Account, start: dt.date, end: dt.date) -> Wait:
    others = [
        Message("wait.overlap.period", start=first, end=until)
        for first, until, source in account.spans(start, end)
        if source == Source.READING
    ]
    return Wait.of("overlap", Message("wait.overlap", others=others))


def for_contract(account: Account, start: dt.date, end: dt.date) -> Wait:
    if account.timeline.on(start) is None:
        return Wait.of("contract", Message("wait.contract", start=start))
    return Wait.of("contract", Message("wait.one_customer", start=start, end=end))


def for_days_billed_already(account: Account, start: dt.date, end: dt.date) -> tuple[Wait, ...]:
    if until := account.timeline.bill_from_after(start, end):
        return (Wait.of("contract", Message("wait.billed_elsewhere", bill_from=until, start=start, end=end)),)
    for held, charged_to in account.directory.held.items():
        if held < start.toordinal() < charged_to:
            return (Wait.of("overlap", Message("wait.overlap_with_held", start=dt.date.fromordinal(held))),)
    return ()

"""Input for closed days. Each function returns where the event is a repeat or harmless, and raises `Refusal` if not."""

import datetime as dt

from msgspec.structs import replace

from contracts_schema import Adjustment, Approval, Contract, Reading, Refusal
from contracts_schema.checks import NOT_MEASURED
from contracts_schema.months import month_of
from worker.ledger.account import Account
from worker.ledger.closed import day_checksum, reading_checksum, refusal
from worker.ledger.compact import HalfHourRun
from worker.ledger.records import Day
from worker.ledger.timeline import DAY, Timeline


def pass_repeated_reading(account: Account, reading: Reading) -> None:
    closure = account.closure
    for bill in closure.recent:
        if bill.start == reading.start and bill.revision is not None:
            is_same = (reading.revision, reading_checksum(reading)) == (bill.revision, bill.checksum)
            if is_same or reading.revision < bill.revision:
                return
    raise refusal("start", reading.start, closure, account.supply_point)


def pass_open_note(account: Account, note: Approval | Adjustment, replaced: object) -> None:
    for event in (note, replaced):
        field = "start" if isinstance(event, Approval) else "date"
        if (day := getattr(event, field, None)) and account.is_closed(day):
            way_out = "send it under a new id, with a later date" if field == "date" else ""
            raise refusal(field, day, account.closure, account.supply_point, way_out)


def pass_harmless_contract(account: Account, contract: Contract) -> None:
    """Take a contract so long as each closed day keeps the terms that it was billed on.

    A supply may end on the first open day. Its last bill is closed, and so stays without any fee for ending.
    """
    closure, others = account.closure, [held for held in account.directory.contracts if held.start != contract.start]
    after = Timeline(sorted([*others, contract], key=lambda held: held.start))
    if _terms_before(account.timeline, closure.to) != _terms_before(after, closure.to):
        way_out = f"leave those days as they are, and give any new terms a contract from {closure.to} or later"
        raise refusal("start", min(contract.start, closure.to - DAY), closure, account.supply_point, way_out)


def _terms_before(timeline: Timeline, to: dt.date) -> object:
    contracts = [
        (
            replace(contract, revision=0, end=None, end_reason="cancelled"),
            min(end, to),
            end < to and contract.end_reason,
        )
        for contract, end in zip(timeline.contracts, timeline.ends, strict=True)
        if contract.start < to
    ]
    elsewhere = [(first, min(until, to)) for first, until in timeline.billed_elsewhere if first < to]
    return contracts, elsewhere


def open_part(account: Account, run: HalfHourRun) -> tuple[HalfHourRun, Refusal | None]:
    """What a run that starts in closed days has for open ones, and a refusal unless the rest is a repeat."""
    closure, day, slot, taken, refused = account.closure, run.day, run.slot, 0, None
    while day < closure.to and (part := run.values[taken : taken + 48 - slot]):
        if not _is_repeat(account, HalfHourRun(run.supply_point, day, slot, part, run.revision)):
            refused = refused or refusal("start", day, closure, account.supply_point)
        day, slot, taken = day + DAY, 0, taken + len(part)
    return HalfHourRun(run.supply_point, day, 0, run.values[taken:], run.revision), refused


def _is_repeat(account: Account, run: HalfHourRun) -> bool:
    if month := account.closure.months.get(month_of(run.day)):
        values = [NOT_MEASURED] * 48
        values[run.slot : run.slot + len(run.values)] = run.values
        return month.checksums[run.day.day - 1] == day_checksum(Day(values)) or set(values) == {NOT_MEASURED}
    return account.meter.merge(run) == ([], None)  # The month that the closing falls in is still there.

"""Input for closed days. A repeat is ignored, and whatever would change a closed bill is refused."""

import datetime as dt

from msgspec.structs import replace

from contracts_schema import Adjustment, Approval, Contract, Reading, Refusal
from contracts_schema.checks import NOT_MEASURED
from contracts_schema.months import month_of
from contracts_schema.wording import Message
from worker.ledger.model.account import Account
from worker.ledger.model.facts import Day, HalfHourRun, Note
from worker.ledger.model.timeline import DAY, Timeline
from worker.ledger.storage.records import day_checksum, reading_checksum

CLOSED = "closed_period"
"""This is the code of the dead letter."""


def refuse_unless_repeated(account: Account, reading: Reading) -> None:
    for bill in account.closure.recent:
        if bill.start == reading.start and bill.reading_revision is not None:
            is_same = (reading.revision, reading_checksum(reading)) == (bill.reading_revision, bill.reading_checksum)
            if is_same or reading.revision < bill.reading_revision:
                return
    raise _refusal(account, "start", reading.start)


def refuse_closed_note(account: Account, note: Approval | Adjustment, replaced: Note | None) -> None:
    """An adjustment that names its customer is refused only if it was on a bill when that was closed."""
    if isinstance(note, Approval):
        if account.is_closed(note.start) and account.bill(note.start) is None:
            raise _refusal(account, "start", note.start)
        return
    if isinstance(replaced, Adjustment) and replaced.date:
        if note.id in account.closure.adjustments:
            day = min(replaced.date, account.closure.to - DAY)
            raise _refusal(account, "date", day, Message("ledger.closed.new_adjustment"))
        if not replaced.customer_id and account.is_closed(replaced.date):
            raise _refusal(account, "date", replaced.date, Message("ledger.closed.new_adjustment"))
    if note.date and not note.customer_id and account.is_closed(note.date):
        raise _refusal(account, "date", note.date, Message("ledger.closed.name_customer"))


def refuse_changed_terms(account: Account, contract: Contract) -> None:
    """Raise `Refusal` for a contract unless each closed day keeps the terms that it was billed on.

    A supply may end on the first open day. Its last bill is closed, and so stays without any fee for ending.
    """
    closure, after = account.closure, Timeline(account.contracts_with(contract))
    if _terms_before(account.timeline, closure.to) != _terms_before(after, closure.to):
        way_out = Message("ledger.closed.new_contract", first_open_day=closure.to)
        raise _refusal(account, "start", min(contract.start, closure.to - DAY), way_out)


def _terms_before(timeline: Timeline, to: dt.date) -> object:
    contracts = [
        (
            replace(contract, revision=0, end=None, end_reason="cancelled", dated_options=None),
            _options_on(contract, min(end, to)),
            min(end, to),
            end < to and contract.end_reason,
        )
        for contract, end in zip(timeline.contracts, timeline.ends, strict=True)
        if contract.start < to
    ]
    elsewhere = [(first, min(until, to)) for first, until in timeline.billed_elsewhere if first < to]
    return contracts, elsewhere


def _options_on(contract: Contract, until: dt.date) -> list[tuple[str, dt.date, dt.date, list[int]]]:
    """Return the days of each dated option until a day, and its months. Later days may still change.

    A start before the contract's own is kept, since the option's age counts from it.
    """
    spells = [
        (x.id, x.start or contract.start, min(x.days()[1], until), sorted(x.months or ()))
        for x in contract.dated_options or ()
    ]
    return sorted(spell for spell in spells if max(spell[1], contract.start) < spell[2])


def open_part(account: Account, run: HalfHourRun) -> tuple[HalfHourRun, Refusal | None]:
    """Return what a run that starts in closed days has for open ones, and a refusal unless the rest is a repeat."""
    closure, day, slot, taken, refused = account.closure, run.day, run.slot, 0, None
    while day < closure.to and (part := run.values[taken : taken + 48 - slot]):
        if not _is_repeat(account, HalfHourRun(run.supply_point, day, slot, part, run.revision)):
            refused = refused or _refusal(account, "start", day)
        day, slot, taken = day + DAY, 0, taken + len(part)
    return HalfHourRun(run.supply_point, day, 0, run.values[taken:], run.revision), refused


def _is_repeat(account: Account, run: HalfHourRun) -> bool:
    if month := account.closure.months.get(month_of(run.day)):
        values = [NOT_MEASURED] * 48
        values[run.slot : run.slot + len(run.values)] = run.values
        return month.checksums[run.day.day - 1] == day_checksum(Day(values)) or set(values) == {NOT_MEASURED}
    return account.meter.merge(run) == ([], None)  # The month that the closing falls in is still there.


def _refusal(account: Account, field: str, day: dt.date, way_out: Message | None = None) -> Refusal:
    way_out = way_out or Message("ledger.closed.adjust")
    why = Message("ledger.closed", field=field, day=day, first_open_day=account.closure.to, way_out=way_out)
    return Refusal(CLOSED, why, account.supply_point)

"""The handler of readings."""
# mypyc: compile

import datetime as dt

from contracts_schema import Reading
from contracts_schema.revisions import supersedes
from worker.ledger.apply import closed_days
from worker.ledger.apply.layout import apply_layout, lay_out
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill, Source, Touched
from worker.ledger.model.timeline import DAY
from worker.ledger.storage.records import pack


def next_bill(account: Account, reading: Reading, trace: bytes | None) -> Bill | None:
    """Return the bill of a plain reading: a first revision that starts where the account's last reading ended.

    Nearly every reading is plain. It can repeat nothing and move no other bill, so it skips `admit` and `store`,
    whose laying out of bills would cost more than rating it. For any other reading this returns None.
    """
    directory, start, end = account.directory, reading.start, reading.end
    if reading.revision or reading.withdrawn or end is None or end <= start or directory.held:
        return None
    first = start.toordinal()
    if directory.bills:
        _, last_end, source, _ = directory.entry(-1)
        is_next = last_end == first == directory.last_end and first > directory.last_start and source == Source.READING
    elif directory.closed_to:
        is_next = directory.closed_to == first
    else:
        is_next = account.timeline.first_day_to_bill(start) == start
    return Bill(end, Source.READING, reading, trace) if is_next else None


def admit(account: Account, reading: Reading) -> bool:
    if account.is_closed(reading.start):
        closed_days.refuse_unless_repeated(account, reading)
        return False
    bill = account.bill(reading.start)
    return bill is None or supersedes(reading, bill.reading)


def store(account: Account, reading: Reading, trace: bytes | None) -> Touched:
    pack(reading)  # Its bill may be saved only when the turn ends, too late to refuse a reading that cannot be stored.
    start, stored = reading.start, account.bill(reading.start)
    end = start if reading.withdrawn or reading.end is None else reading.end
    bill = stored.copy() if stored else Bill(start)
    bill.reading, bill.trace = reading, trace
    account.put_bill(start, bill)
    layout = lay_out(account, start, max(end, bill.end, start + DAY), (start, end))

    def has_new_input(first: dt.date, _: Bill) -> bool:
        return first == start

    touched = apply_layout(account, layout, "reading", has_new_input)
    return account.held_after(start, "after_estimate") | touched if account.directory.held else touched

"""How much news a bill has had of each kind of input.

An edition is the sum, over some facts, of each one's revision plus one. It grows with every new fact, correction and
withdrawal, and does not depend on their order. A charge carries its editions, so a restored state can tell whether it
has all the input that was behind that charge, even where the figures happen to agree.
"""
# mypyc: compile

import datetime as dt
from typing import Final

from contracts_schema import Adjustment
from contracts_schema.checks import MAX_REVISION
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill
from worker.market import Market

READING: Final = "reading"
_CONTRACTS: Final = "contracts"
_ADJUSTMENTS: Final = "adjustments"
_HALF_HOURS: Final = "half_hours/"


def editions_of(account: Account, start: dt.date, bill: Bill, market: Market, whole: bool) -> dict[str, int]:
    """Return a bill's editions, leaving out those that a charge's other fields imply unless they must be `whole`."""
    editions, contracts = market.editions(bill.stamps), account.directory.contracts
    names = [READING] if whole else []
    if whole or len(contracts) != 1 or contracts[0].revision:
        names.append(_CONTRACTS)
    if account.directory.notes_by_name:
        names.append(_ADJUSTMENTS)
    if bill.metered and account.has_half_hours:
        names.append(f"{_HALF_HOURS}{max(bill.reads_from or start, account.closed_to or dt.date.min)}/{bill.end}")
    for name in names:
        if (own := edition(name, account, bill, market)) or name == READING:
            editions[name] = own or 0
    return editions


def edition(name: str, account: Account, bill: Bill, market: Market) -> int | None:
    """Return one edition as it stands, or None for half-hours that have been closed and can no longer be counted."""
    if name == READING:
        count = bill.reading.revision + 1 if bill.reading else 0
    elif name == _CONTRACTS:
        count = sum([contract.revision + 1 for contract in account.directory.contracts])
    elif name == _ADJUSTMENTS:
        count = sum([note.revision + 1 for note in account.directory.notes if isinstance(note, Adjustment)])
    elif name.startswith(_HALF_HOURS):
        start, end = map(dt.date.fromisoformat, name.split("/")[1:])
        if account.is_closed(start):
            return None
        count = account.meter.edition(start, end)
    else:
        count = market.edition(name)
    return min(count, MAX_REVISION)

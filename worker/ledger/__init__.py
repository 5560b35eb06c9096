"""What is known of each supply point. An event goes in, and state changes, charges and estimates come out, with no I/O.

`Ledger` is one turn. It hands each event to a handler in `apply`, and the bills which that names to `billing`. Both
work on the `model`, which `storage` loads and saves. `maintenance` has what an operator does.
"""

from worker.ledger.billing.outbox import Outbox
from worker.ledger.ledger import Ledger
from worker.ledger.model.bill import HOLD, RESTORED, Bill, BillStatus
from worker.ledger.model.orders import Repair, Replay, Selection, is_under
from worker.ledger.offline import OfflineLedger
from worker.ledger.storage.bills import OFFSET_BITS
from worker.ledger.storage.keys import KeyFilter, only_contracts, only_letters, only_supply_points, without_half_hours
from worker.ledger.storage.progress import Mark, Progress
from worker.ledger.storage.records import Dismissal
from worker.ledger.storage.state import PartitionState
from worker.ledger.storage.store import Store

__all__ = [
    "HOLD",
    "OFFSET_BITS",
    "RESTORED",
    "Bill",
    "BillStatus",
    "Dismissal",
    "KeyFilter",
    "Ledger",
    "Mark",
    "OfflineLedger",
    "Outbox",
    "PartitionState",
    "Progress",
    "Repair",
    "Replay",
    "Selection",
    "Store",
    "is_under",
    "only_contracts",
    "only_letters",
    "only_supply_points",
    "without_half_hours",
]

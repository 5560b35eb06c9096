"""What is known of each supply point: an event goes in, and state changes, charges and estimates come out. No I/O."""

from worker.ledger.ahead import RESTORED
from worker.ledger.book import Book
from worker.ledger.issue import Outbox
from worker.ledger.ledger import Ledger
from worker.ledger.offline import OfflineLedger
from worker.ledger.records import HOLD, Mark, Progress, Repair, Replay, Selection, is_under
from worker.ledger.store import Store

__all__ = [
    "HOLD",
    "RESTORED",
    "Book",
    "Ledger",
    "Mark",
    "OfflineLedger",
    "Outbox",
    "Progress",
    "Repair",
    "Replay",
    "Selection",
    "Store",
    "is_under",
]

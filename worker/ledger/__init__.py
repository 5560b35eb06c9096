"""What is known of each supply point: an event goes in, and state changes, charges and estimates come out. No I/O."""

from worker.ledger.book import Book
from worker.ledger.issue import Outbox
from worker.ledger.ledger import Ledger
from worker.ledger.store import Store

__all__ = ["Book", "Ledger", "Outbox", "Store"]

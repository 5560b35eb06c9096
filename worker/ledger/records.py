"""SHIM: import these from worker.ledger."""

from worker.ledger import OFFSET_BITS, Progress, Selection

__all__ = ["OFFSET_BITS", "Progress", "Selection"]

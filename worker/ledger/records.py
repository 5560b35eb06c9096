"""SHIM: import Selection from worker.ledger."""

from worker.ledger import Selection

__all__ = ["Selection"]

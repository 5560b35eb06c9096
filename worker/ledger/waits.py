"""SHIM: now worker.ledger.billing.waits.for_half_hours."""

from worker.ledger.billing.waits import for_half_hours as _half_hours_wait

__all__ = ["_half_hours_wait"]

"""SHIM: use the filter worker.ledger.without_half_hours."""

from worker.ledger.storage import keys

HALF_HOURS = (keys.DAYS, keys.PACKED_MONTHS)

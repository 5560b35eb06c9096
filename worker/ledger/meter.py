"""SHIM: now worker.ledger.model.meter.gaps_in."""

from worker.ledger.model.meter import gaps_in as _gaps

__all__ = ["_gaps"]

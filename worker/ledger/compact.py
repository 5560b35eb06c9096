"""SHIM: now worker.ledger.apply.decoding."""

from worker.ledger.apply.decoding import decode_compact, run_of

__all__ = ["decode_compact", "run_of"]

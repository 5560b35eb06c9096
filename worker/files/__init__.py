"""The files that retailers have, as events."""

from worker.files.entry import Entry

__all__ = ["Entry"]

"""Reads the files that retailers have, and turns them into events. `recognise.read_file` is the way in."""

from worker.files.entry import Entry
from worker.files.options import Options
from worker.files.repeats import rows_of

__all__ = ["Entry", "Options", "rows_of"]

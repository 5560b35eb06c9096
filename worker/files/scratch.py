"""Room on disk for what would otherwise make memory grow with a file."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager

from contracts_schema.wording import Message
from worker.failure import Failure


@contextmanager
def scratch_database() -> Iterator[sqlite3.Connection]:
    """Open a temporary database. SQLite keeps it in a file, caches 2 MB of it and deletes it on closing."""
    try:
        with closing(sqlite3.connect("", check_same_thread=False)) as database:
            database.execute("PRAGMA journal_mode = OFF")
            yield database
    except sqlite3.OperationalError as error:
        raise Failure(Message("failure.no_scratch", error=error)) from None

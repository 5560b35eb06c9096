"""The connection, and all that differs between SQLite and PostgreSQL."""

import re
import threading
import unicodedata
import uuid
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import msgspec
from sqlalchemy import Column, Connection, Integer, Table, create_engine, event, inspect, make_url, select, text
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.sql.elements import ColumnElement, TextClause

from worker.failure import Failure, UsageError
from worker.serve.view import tables

_CREATION_LOCK = 0x72796F6B
_FORMS = "write it like sqlite:////var/lib/ryokin/view.db or postgresql://user:password@host/database"
_POSTGRES_SETTINGS = {
    # A replica that freezes while it holds the view's lock must not stop the others for long.
    "idle_in_transaction_session_timeout": "60s",
    "jit": "off",
}
_PRAGMAS = (
    "journal_mode=WAL",
    "synchronous=NORMAL",  # A power cut may lose the last commits, but rows and offsets go together.
    "cache_size=-131072",
    "wal_autocheckpoint=50000",  # An index page that many commits touch is then copied once.
    "journal_size_limit=268435456",
)
_SEPARATORS = re.compile(r"[\s\-\u00ad\u02d7\u200b-\u2015\u2043\u2212\u2500\u2501\u301c\u30a0\u30fc\ufeff~]")
"""Spaces, and everything that an IME offers for the hyphen key: dashes, minus signs, rules and the long vowel mark."""
_LONGEST_SEARCH_KEY = 400


class Database:
    def __init__(self, url: str, prefix: str) -> None:
        try:
            parsed = make_url(url)
        except (ArgumentError, ValueError):  # Not quoted, since it may hold a password.
            raise UsageError(f"RYOKIN_DATABASE_URL: it is not a URL; {_FORMS}") from None
        self.prefix, self._is_sqlite = prefix, parsed.get_backend_name() == "sqlite"
        self._one_writer: AbstractContextManager[object] = threading.Lock() if self._is_sqlite else nullcontext()
        # With their parameters, errors would put personal data in the log.
        options: dict[str, Any] = {"hide_parameters": True, "pool_size": 8, "pool_use_lifo": True}
        if self._is_sqlite and parsed.database not in (None, "", ":memory:"):
            path = Path(parsed.database or "")
            path.parent.mkdir(parents=True, exist_ok=True)
            if not path.exists():
                path.touch(0o600)
            self.engine = create_engine(parsed.set(drivername="sqlite"), connect_args={"timeout": 60}, **options)
            event.listen(self.engine, "connect", _set_up_sqlite)
        elif parsed.get_backend_name() in ("postgresql", "postgres"):
            # A pooler may give each transaction another server connection, which lacks a prepared statement.
            given = {"prepare_threshold": None} | ({} if "connect_timeout" in parsed.query else {"connect_timeout": 5})
            parsed = parsed.set(drivername="postgresql+psycopg")
            self.engine = create_engine(parsed, pool_pre_ping=True, connect_args=given, **options)
            event.listen(self.engine, "begin", _set_up_transaction)
        else:
            raise UsageError(f"RYOKIN_DATABASE_URL: it is neither an SQLite file nor PostgreSQL; {_FORMS}")

    def reading(self) -> Connection:
        return self.engine.connect()

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with self._one_writer, self.engine.begin() as connection:
            if self._is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def take_turn(self, connection: Connection, subject: str) -> None:
        """Keep out every replica's other writers of this subject until the transaction ends. SQLite does so anyway."""
        if not self._is_sqlite:
            connection.execute(text(f"SELECT pg_advisory_xact_lock({zlib.crc32(subject.encode())})"))

    def prepare(self) -> None:
        """Create the missing tables, and make the view anew unless it is whole in this layout. Raises `Failure`."""
        try:
            with self.writing() as connection:
                if not self._is_sqlite:
                    connection.execute(text(f"SELECT pg_advisory_xact_lock({_CREATION_LOCK})"))
                names, view = set(inspect(connection).get_table_names()), tables.view
                found = connection.execute(select(view.c.layout, view.c.prefix)).first() if view.name in names else None
                if found and found.prefix != self.prefix:
                    raise UsageError(
                        f"RYOKIN_DATABASE_URL: it holds the view of the prefix {found.prefix}, not {self.prefix}; "
                        "give each prefix a database of its own"
                    )
                needed = {table.name for table in tables.REBUILT}
                if is_spoilt := not (found and found.layout == tables.LAYOUT and names >= needed):
                    tables.metadata.drop_all(connection, tables.REBUILT)
                tables.metadata.create_all(connection)
                # The record of who did what is never made anew, and release 1.1 kept no notes in it.
                if "note" not in {column["name"] for column in inspect(connection).get_columns(tables.actions.name)}:
                    connection.execute(text(f"ALTER TABLE {tables.actions.name} ADD COLUMN note TEXT"))
                if is_spoilt:
                    first = {"layout": tables.LAYOUT, "prefix": self.prefix, "generation": uuid.uuid4().hex[:8]}
                    connection.execute(view.insert().values(id=1, topics="", **first))
        except DBAPIError as error:
            raise Failure(f"cannot open the database ({cause_of(error)}); check RYOKIN_DATABASE_URL") from None


def cause_of(error: DBAPIError) -> str:
    return str(error.orig).partition("\n")[0]


def _set_up_sqlite(connection: Any, _: object) -> None:
    connection.isolation_level = None  # `writing` begins its own transactions.
    for pragma in _PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")


def _set_up_transaction(connection: Connection) -> None:
    """Apply PostgreSQL's settings to one transaction, except those that the URL's own `options` name.

    PgBouncer refuses settings at start-up, and would pass a session's settings on to its other clients.
    """
    own = str(connection.engine.url.query.get("options", ""))
    if settings := [f"SET LOCAL {name} = '{value}'" for name, value in _POSTGRES_SETTINGS.items() if name not in own]:
        connection.exec_driver_sql("; ".join(settings))


def upsert(connection: Connection, table: Table, rows: Collection[Sequence[object]]) -> None:
    """All the rows go as one JSON value: a statement a row would cost a round trip, or a wait for the GIL, each."""
    if not rows:
        return
    if connection.dialect.name == "sqlite":
        cells = [f"json_extract(value, '$[{at}]')" for at in range(len(table.c))]
        source = "json_each(:rows)"
    else:
        kinds = ["bigint" if isinstance(column.type, Integer) else "text" for column in table.c]
        cells = [f"CAST(value ->> {at} AS {kind})" for at, kind in enumerate(kinds)]
        source = "jsonb_array_elements(CAST(:rows AS jsonb))"
    rest = ", ".join(f"{column.name} = excluded.{column.name}" for column in table.c if not column.primary_key)
    statement = (
        f"INSERT INTO {table.name} SELECT {', '.join(cells)} FROM {source} WHERE true "
        f"ON CONFLICT ({', '.join(table.primary_key.columns.keys())}) DO {f'UPDATE SET {rest}' if rest else 'NOTHING'}"
    )
    connection.execute(text(statement), {"rows": msgspec.json.encode(list(rows)).decode()})


def among(connection: Connection, column: Column[Any], keys: Collection[object]) -> TextClause:
    """Return an `IN` clause that takes any number of keys."""
    if connection.dialect.name == "sqlite":
        clause = f"{column.name} IN (SELECT value FROM json_each(:keys))"
    else:
        kind = "bigint" if isinstance(column.type, Integer) else "text"
        listed = f"SELECT CAST(value AS {kind}) FROM jsonb_array_elements_text(CAST(:keys AS jsonb))"
        clause = f"{column.name} = ANY(ARRAY({listed}))"
    return text(clause).bindparams(keys=msgspec.json.encode(list(keys)).decode())


def between(column: ColumnElement[str], first: str, last: str) -> ColumnElement[bool]:
    """PostgreSQL's `BETWEEN` does not take the `COLLATE` that SQLAlchemy gives these bounds."""
    return (column >= first) & (column <= last)


def key_of(name: str) -> str:
    """Return an ID as it is stored: without surrounding space, and without NUL, which PostgreSQL cannot hold."""
    return name.strip().replace("\0", "\ufffd")


def search_key_of(name: str) -> str:
    """Return an ID in one width and case and without separators, so that it is the same however it was typed."""
    plain = key_of(unicodedata.normalize("NFKC", name)).casefold()
    return (_SEPARATORS.sub("", plain) or plain)[:_LONGEST_SEARCH_KEY]

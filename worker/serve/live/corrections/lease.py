"""A turn that the replicas take one at a time, for work that is too long to hold a database transaction open."""

import asyncio
import uuid
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from sqlalchemy import select

from worker.serve.view.database import Database, upsert
from worker.serve.view.intake import now_ms
from worker.serve.view.tables import leases

_LEASE_MS = 20_000
"""A replica that dies in its turn keeps the others waiting for this long."""
_TRY_SECONDS = 0.1


@asynccontextmanager
async def leased(database: Database, subject: str) -> AsyncIterator[None]:
    """Wait until no replica has the lease of this subject, and hold it."""
    holder = uuid.uuid4().hex

    def take() -> bool:
        with database.writing() as connection:
            database.take_turn(connection, subject)
            expires = connection.scalar(select(leases.c.expires).where(leases.c.subject == subject)) or 0
            if is_free := expires < now_ms():
                upsert(connection, leases, [(subject, holder, now_ms() + _LEASE_MS)])
        return is_free

    def give_back() -> None:
        with database.writing() as connection:
            connection.execute(leases.delete().where(leases.c.holder == holder))

    while not await asyncio.to_thread(take):
        await asyncio.sleep(_TRY_SECONDS)
    try:
        yield
    finally:
        await asyncio.to_thread(give_back)

"""The console's sign-in. A cookie stands for a token, and is void as soon as that is."""

import secrets
import time

from sqlalchemy import select

from worker.serve.tokens import hash_of
from worker.serve.view.database import Database
from worker.serve.view.tables import sessions

COOKIE = "ryokin_session"
SECONDS = 12 * 3600


def open_session(database: Database, token: str) -> str:
    cookie, now = secrets.token_urlsafe(32), int(time.time())
    with database.writing() as connection:
        connection.execute(sessions.delete().where(sessions.c.expires < now))
        row = {"cookie_hash": hash_of(cookie), "token_hash": hash_of(token), "expires": now + SECONDS}
        connection.execute(sessions.insert().values(row))
    return cookie


def close_session(database: Database, cookie: str) -> None:
    with database.writing() as connection:
        connection.execute(sessions.delete().where(sessions.c.cookie_hash == hash_of(cookie)))


def token_hash_behind(database: Database, cookie: str) -> str | None:
    query = select(sessions.c.token_hash).where(sessions.c.cookie_hash == hash_of(cookie))
    with database.reading() as connection:
        found: str | None = connection.scalar(query.where(sessions.c.expires > int(time.time())))
    return found


def form_key(cookie: str) -> str:
    """Return the key that every form of this session carries, and that another site cannot know."""
    return hash_of(f"form/{cookie}")

"""The tokens of the API and the console. Their file has a line for each: its hash, its role and its name."""

import fcntl
import hashlib
import os
import re
import secrets
import unicodedata
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from contracts_schema.wording import Message, shown
from worker.failure import UsageError

ROLES = ("viewer", "operator")
_LINE = re.compile(r"sha256:([0-9a-f]{64})\s+(viewer|operator)\s+(\S.*)")
_LONGEST_NAME = 100


class User(NamedTuple):
    name: str
    role: str

    @property
    def is_operator(self) -> bool:
        return self.role == "operator"


def hash_of(secret: str) -> str:
    """A token has 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def new_token() -> str:
    return f"ryokin_{secrets.token_urlsafe(32)}"


def add_token(path: Path, name: str, role: str) -> str:
    if not (name.isprintable() and 0 < len(name.strip()) <= _LONGEST_NAME):
        raise UsageError(Message("token.name", value=shown(name), limit=_LONGEST_NAME))
    token = new_token()
    path.parent.mkdir(parents=True, exist_ok=True)
    with os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o600), "r+b") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        if _as_read(name) in {_as_read(user.name) for user in _users_in(path).values()}:
            raise UsageError(Message("token.name_taken", value=shown(name), path=str(path)))
        opening = "" if file.read()[-1:] in (b"", b"\n") else "\n"  # An editor may have left the last line open.
        file.write(f"{opening}sha256:{hash_of(token)} {role} {name.strip()}\n".encode())
    return token


class Tokens:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.local = None if _users_in(path) else new_token()
        """If the file had no tokens at the start, this is an operator's token that lasts as long as the process."""

    def user_with(self, token_hash: str) -> User | None:
        """The file is read each time, so that removing a line takes effect at once."""
        if self.local and secrets.compare_digest(token_hash, hash_of(self.local)):
            return User("local", "operator")
        return _users_in(self._path).get(token_hash)

    def shared_names(self) -> list[str]:
        """Return the names that several tokens have, as release 1.1 allowed. All of those tokens work."""
        counts = Counter(_as_read(user.name) for user in _users_in(self._path).values())
        return [name for name, count in counts.items() if count > 1]


def _users_in(path: Path) -> dict[str, User]:
    try:
        lines = path.read_text("utf-8-sig", errors="replace").splitlines()
    except FileNotFoundError:
        return {}
    return {found[1]: User(found[3], found[2]) for line in lines if (found := _LINE.fullmatch(line.strip()))}


def _as_read(name: str) -> str:
    """Return a name without its width, case and spaces, by which a reader of the log would not tell two apart."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())

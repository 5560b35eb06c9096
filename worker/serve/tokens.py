"""The tokens of the API and the console. Their file has a line for each: its hash, its role and its name."""

import hashlib
import os
import re
import secrets
from pathlib import Path
from typing import NamedTuple

from contracts_schema.wording import shown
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
        raise UsageError(f"NAME: {shown(name)} does not fit; use 1 to {_LONGEST_NAME} printable characters")
    token = new_token()
    path.parent.mkdir(parents=True, exist_ok=True)
    with os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o600), "r+b") as file:
        opening = "" if file.read()[-1:] in (b"", b"\n") else "\n"  # An editor may have left the last line open.
        file.write(f"{opening}sha256:{hash_of(token)} {role} {name.strip()}\n".encode())
    return token


class Tokens:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.local = None if self._read() else new_token()
        """If the file had no tokens at the start, this is an operator's token that lasts as long as the process."""

    def user_with(self, token_hash: str) -> User | None:
        """The file is read each time, so that removing a line takes effect at once."""
        if self.local and secrets.compare_digest(token_hash, hash_of(self.local)):
            return User("local", "operator")
        return self._read().get(token_hash)

    def _read(self) -> dict[str, User]:
        try:
            lines = self._path.read_text("utf-8-sig", errors="replace").splitlines()
        except FileNotFoundError:
            return {}
        return {found[1]: User(found[3], found[2]) for line in lines if (found := _LINE.fullmatch(line.strip()))}

"""The language in which a command speaks to people. What it prints for programs is the same in every language."""

import os
from contextvars import ContextVar

from contracts_schema.wording import Language, Message, Worded, shown, worded
from contracts_schema.wording.names import name_of_code
from worker.failure import UsageError

LANGUAGE = ContextVar[Language]("language", default="en")
"""The language of the command that is running."""


def chosen_language() -> Language:
    """Return the language that `RYOKIN_LANGUAGE` gives, or else the locale's, by POSIX's order of its variables."""
    if setting := os.environ.get("RYOKIN_LANGUAGE", "").strip():
        if setting.lower() not in ("ja", "en"):
            raise UsageError(Message("setting.language", value=shown(setting)))
        return "ja" if setting.lower() == "ja" else "en"
    locale = os.environ.get("LC_ALL") or os.environ.get("LC_MESSAGES") or os.environ.get("LANG", "")
    return "ja" if locale.lower().partition(".")[0].partition("_")[0] in ("ja", "japanese") else "en"


def t(english: str, japanese: str) -> str:
    """Return the one of two texts that is in the command's language, as `t` does in the console's templates."""
    return japanese if LANGUAGE.get() == "ja" else english


def words_of(said: Message | Worded) -> str:
    """Return a message, a wait, a warning or a dead letter's cause in the command's language."""
    return worded(said, LANGUAGE.get())


def name_of(code: str, kind: str) -> str:
    """Return a code as it is in English, and its name in Japanese."""
    return t(code, name_of_code(code, kind, "ja"))


def named(code: str, kind: str) -> str:
    """Return a code as it is typed in a flag, which in Japanese follows its name."""
    name = name_of(code, kind)
    return code if name == code else f"{name} [{code}]"

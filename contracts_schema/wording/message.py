"""A message, and the form in which events carry it."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePath
from typing import Any, Protocol

from msgspec import Struct

from contracts_schema.wording.templates import Language, filled

# No honest value comes near these limits. They keep a hostile input from making an event that no broker accepts.
MAX_TEXT = 4_000
MAX_ITEMS = 1_000
_CUT = "..."
_MAX_JSON_INTEGER = 2**53 - 1


class Wording(Struct, frozen=True, gc=False):
    """The code and values from which a message was worded, for showing it in another language.

    A value is a string, an integer, a boolean, null, a list, or another message as an object with `code` and `values`.
    Decimals, dates and times are strings.
    """

    code: str
    values: dict[str, Any] = {}

    def __hash__(self) -> int:
        return hash(self.code)


class Message:
    """A sentence, as the code of its template and the values that fill it. The values are kept as JSON has them."""

    __slots__ = ("_text", "code", "values")

    def __init__(self, code: str, /, **values: object) -> None:
        for name, value in values.items():
            values[name] = _json_value(value)
        self.code = code
        self.values: dict[str, Any] = values
        self._text: str | None = None

    @staticmethod
    def from_wording(wording: Wording) -> "Message":
        """Return the message that an event carries."""
        message = Message(wording.code)
        message.values = wording.values
        return message

    @staticmethod
    def of(said: "Worded") -> "Message":
        """Return what an event says, or its English as it is if this release cannot word it."""
        if said.wording and translated("", said.wording, "ja"):
            return Message.from_wording(said.wording)
        return Message("verbatim", text=said.message)

    @property
    def text(self) -> str:
        """The message in English."""
        if self._text is None:
            self._text = filled(self.code, self.values, "en")
        return self._text

    def in_language(self, language: Language) -> str:
        """Return the message in English or in Japanese."""
        return self.text if language == "en" else filled(self.code, self.values, language)

    @property
    def wording(self) -> Wording:
        """The message as an event carries it."""
        return Wording(self.code, self.values)

    def part(self, name: str) -> "Message | None":
        """Return the value of this name if it is itself a message."""
        value = self.values.get(name)
        return Message.from_wording(Wording(value["code"], value["values"])) if isinstance(value, dict) else None

    def with_values(self, **changed: object) -> "Message":
        """Return the same message with some of its values replaced."""
        message = Message(self.code, **changed)
        message.values = self.values | message.values
        return message

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and self.code == other.code and self.values == other.values

    def __hash__(self) -> int:
        return hash(self.text)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Message({self.code!r}, **{self.values!r})"


class Worded(Protocol):
    """A wait, a warning, a dead letter or anything else that has its English and may have its code and values."""

    @property
    def message(self) -> str: ...

    @property
    def wording(self) -> Wording | None: ...


def worded(said: Message | Worded, language: Language) -> str:
    """Return a message, or what an event says, in this language."""
    if isinstance(said, Message):
        return said.in_language(language)
    return translated(said.message, said.wording, language)


def translated(english: str, wording: Wording | None, language: Language) -> str:
    """Return a stored sentence in this language, or its English where this release cannot word it.

    Releases 1.0 and 1.1 stored no wording, and a later release may have other codes or values.
    """
    if language == "en" or wording is None:
        return english
    try:
        return filled(wording.code, wording.values, language)
    except (LookupError, TypeError, ValueError, ArithmeticError, RecursionError):
        return english


def shown(value: object) -> str:
    """Return a user's value as a message quotes it: short, and with nothing that a terminal or a log would act on."""
    text = repr(value) if isinstance(value, str | bytes) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}{_CUT}"


def _json_value(value: object) -> Any:
    if isinstance(value, str):
        return str(value) if len(value) <= MAX_TEXT else value[: MAX_TEXT - len(_CUT)] + _CUT
    if isinstance(value, dt.date):
        return value.isoformat()
    if isinstance(value, int):
        return value if -_MAX_JSON_INTEGER <= value <= _MAX_JSON_INTEGER else _json_value(str(Decimal(value)))
    if isinstance(value, Message):
        return {"code": value.code, "values": value.values}
    if isinstance(value, list | tuple):
        items = value if len(value) <= MAX_ITEMS else [*value[: MAX_ITEMS - 1], _CUT]
        return [_json_value(item) for item in items]
    if isinstance(value, Decimal | Fraction | PurePath | Exception):
        return _json_value(str(value))
    if value is None:
        return None
    raise TypeError(f"a message cannot carry a {type(value).__name__}; give text, an exact number, a date or a list")

"""Events as JSON: one a line, in an array, or indented one after another."""

import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO

from msgspec.structs import replace

from contracts_schema import Refusal, decode
from contracts_schema.codec import MAX_NESTING, MAX_RECORD_BYTES
from contracts_schema.inputs import INPUT_TYPES
from contracts_schema.wording import Message, shown
from worker.files.entry import Entry, Item

_SPACE = re.compile(r"\s*")
# This only finds where a value ends. Numbers stay text, for `decode` to read exactly.
_scan = json.JSONDecoder(parse_float=str, parse_int=str, strict=False).raw_decode
_WRAPPER = re.compile(r'\s*\{(?:(?!"type")[^\[])*"(?!equipment"|meters")([^"]*)"\s*:\s*\[\s*\{')
_EVENT = re.compile(rf'"type"\s*:\s*"(?:{"|".join(INPUT_TYPES)})"|"(?:supply_point|area|formula|first_month)"\s*:')


def refuse_other_documents(start: str) -> None:
    """Raises `Refusal` where the start of a file shows one JSON document that is no event or array of events."""
    if re.search(r"[\r\n]\{.*\}", start):  # This is JSON Lines, where a bad first line must not stop the rest.
        return
    wrapper = _WRAPPER.match(start)
    if _EVENT.search(start):
        if wrapper:
            raise Refusal("unknown_file", Message("json.records_inside", name=shown(wrapper[1])))
    elif wrapper or re.match(r'\s*(?:\[[\s\[]*\{|\{[ \t]*[\r\n])\s*"', start):
        raise Refusal(
            "unknown_file",
            Message("json.other_document"),
        )


def read_lines(readline: Callable[[int], bytes], file: str, revision: int) -> Iterator[Item]:
    longest = MAX_RECORD_BYTES + 2
    lines = iter(partial(readline, longest), b"")
    for number, line in enumerate(lines, 1):
        if len(line) >= longest:
            if not line.endswith(b"\n"):
                next((rest for rest in lines if rest.endswith(b"\n")), None)
            refusal = Refusal("too_large", Message("limit.json_line", limit=MAX_RECORD_BYTES))
            yield refusal.dead_letter(line[:4096], file=file, line=number)
        elif line := line.strip():
            item = _item(line, file, number, revision)
            # A line of a byte-order mark or a full-width space looks blank to whoever left it.
            if type(item) is Entry or line.decode(errors="replace").strip("\ufeff \u3000\xa0\x1a"):
                yield item


def read_values(text: IO[str], file: str, revision: int) -> Iterator[Item]:
    """Read an array of events, or indented ones. Unlike in JSON Lines, a fault in the syntax ends the reading."""
    cursor = _Cursor(text)
    try:
        while cursor.peek():
            if not cursor.take("["):
                yield _item(cursor.value(), file, cursor.value_line, revision)
                continue
            while not cursor.take("]"):
                yield _item(cursor.value(), file, cursor.value_line, revision)
                if not cursor.take(",") and cursor.peek() != "]":
                    raise Refusal("not_json", Message("json.broken_array"))
    except Refusal as refusal:
        message = Message("json.rest_not_read", problem=refusal.why)
        yield Refusal(refusal.code, message).dead_letter(b"", file=file, line=cursor.line)


def _item(data: bytes, file: str, line: int, revision: int) -> Item:
    try:
        event = decode(data)
    except Refusal as refusal:
        return refusal.dead_letter(data, file=file, line=line)
    if revision > event.revision:
        return Entry(replace(event, revision=revision), file, line)
    return Entry(event, file, line, data)


class _Cursor:
    """A position in a text, with always enough of it in memory to hold the largest event."""

    def __init__(self, text: IO[str]) -> None:
        self.line = self.value_line = 1
        self._text = text
        self._window = ""
        self._at = 0

    def peek(self) -> str:
        """Return the next character that is not white space, or an empty string at the end."""
        while True:
            if len(self._window) - self._at <= MAX_RECORD_BYTES and (more := self._text.read(2 * MAX_RECORD_BYTES)):
                self._window, self._at = self._window[self._at :] + more, 0
            space = _SPACE.match(self._window, self._at)
            if not space or not space[0]:
                return self._window[self._at : self._at + 1]
            self._advance(space.end())

    def take(self, character: str) -> bool:
        found = self.peek() == character
        self._at += found
        return found

    def value(self) -> bytes:
        self.peek()
        start, self.value_line = self._at, self.line
        try:
            self._advance(_scan(self._window, start)[1])
        except RecursionError:
            raise Refusal("too_deep", Message("json.too_deep", limit=MAX_NESTING)) from None
        except json.JSONDecodeError as error:
            self._advance(error.pos)
            raise Refusal(
                "not_json",
                Message("json.broken", detail=error.msg, limit=MAX_RECORD_BYTES),
            ) from None
        return self._window[start : self._at].encode(errors="replace")

    def _advance(self, to: int) -> None:
        self.line += self._window.count("\n", self._at, to)
        self._at = to

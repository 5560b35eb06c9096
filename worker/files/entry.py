"""What every reader yields."""

from msgspec import Struct

from contracts_schema import DeadLetter, InputEvent, encode


class Entry(Struct, gc=False):
    """A checked event, and where it was read."""

    event: InputEvent
    file: str
    line: int
    source: bytes | None = None
    """The original bytes, kept only for JSON. Sheets and XML may hold names and addresses, which must not be copied."""

    def original(self) -> bytes:
        return encode(self.event) if self.source is None else self.source


Item = Entry | DeadLetter

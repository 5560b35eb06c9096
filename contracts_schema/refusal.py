"""Refusing an input, and the dead letter that records it."""

from contextlib import suppress

from contracts_schema.outputs import DeadLetter
from contracts_schema.wording import Message, shown

# A compressed batch can unpack to any size, and a dead letter that no broker accepts would stall its partition.
MAX_ORIGINAL_BYTES = 4 * 1024 * 1024
_MAX_TEXT_BYTES = 4096


class Refusal(ValueError):
    """An input that cannot be taken. The message names the field, the value and the way out.

    `message` is the English, and `why` is the same message as a code and its values.
    """

    def __init__(self, code: str, message: Message | str, supply_point: str | None = None) -> None:
        self.code = code
        self.message = str(message)
        self.why = message if isinstance(message, Message) else Message("verbatim", text=self.message)
        super().__init__(self.message)
        self.supply_point = supply_point

    def detached(self) -> "Refusal":
        """Return a copy to keep. A refusal that was raised keeps alive every frame that it passed, with its records."""
        copy = Refusal(self.code, self.message, self.supply_point)
        copy.why = self.why
        return copy

    def dead_letter(
        self,
        original: bytes,
        *,
        id: str | None = None,
        topic: str | None = None,
        partition: int | None = None,
        offset: int | None = None,
        file: str | None = None,
        line: int | None = None,
    ) -> DeadLetter:
        text = None
        if len(original) <= _MAX_TEXT_BYTES:
            with suppress(UnicodeDecodeError):
                text = original.decode()
        return DeadLetter(
            code=self.code,
            message=self.message,
            id=id,
            supply_point=self.supply_point,
            topic=topic,
            partition=partition,
            offset=offset,
            file=file,
            line=line,
            original=text,
            original_base64=original[:MAX_ORIGINAL_BYTES],
            truncated=len(original) > MAX_ORIGINAL_BYTES,
            wording=self.why.wording,
        )


def invalid(field: str, value: object, problem: Message) -> Refusal:
    """Return the refusal of a field's value. The problem is worded to follow the value, and ends with the way out."""
    return Refusal("invalid_value", Message("input.invalid", field=field, value=shown(value), problem=problem))


def missing(field: str, way_out: Message) -> Refusal:
    """Return the refusal of an input that lacks a field."""
    return Refusal("missing_field", Message("input.missing", field=field, way_out=way_out))


def fault(error: Exception, supply_point: str | None = None) -> Refusal:
    """Return the refusal of an input that met a bug. It leaves out the error's text, which can be of any size."""
    return Refusal("fault", Message("input.fault", error=type(error).__name__), supply_point)

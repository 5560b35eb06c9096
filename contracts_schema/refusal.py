"""Refusing an input, and the dead letter that records it."""

from contextlib import suppress

from contracts_schema.outputs import DeadLetter

# A compressed batch can unpack to any size, and a dead letter that no broker accepts would stall its partition.
MAX_ORIGINAL_BYTES = 4 * 1024 * 1024
_MAX_TEXT_BYTES = 4096


def shown(value: object) -> str:
    """A user's value for a message: short, and with nothing in it that a terminal or a log would act on."""
    text = repr(value) if isinstance(value, str | bytes) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


class Refusal(ValueError):
    """An input that cannot be taken. The message names the field, the value and the way out."""

    def __init__(self, code: str, message: str, supply_point: str | None = None) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.supply_point = supply_point

    def detached(self) -> "Refusal":
        """A copy to keep. One that was raised holds on to every frame that it passed, and to the records in them."""
        return Refusal(self.code, self.message, self.supply_point)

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
        )


def invalid(field: str, value: object, advice: str) -> Refusal:
    return Refusal("invalid_value", f"{field}: {shown(value)} {advice}")


def missing(field: str, advice: str) -> Refusal:
    return Refusal("missing_field", f"{field}: missing; {advice}")


def fault(error: Exception, supply_point: str | None = None) -> Refusal:
    """Return the refusal of an input that met a bug. It leaves out the error's text, which can be of any size."""
    way_out = "report it with this record, upgrade, then send it again"
    return Refusal("fault", f"a fault in Ryokin ({type(error).__name__}) kept this input out; {way_out}", supply_point)

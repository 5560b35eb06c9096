"""Which encoding a text file is in."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

from contracts_schema import Refusal
from contracts_schema.wording import Message

_CHUNK = 1 << 18
# UTF-32's little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Encoding(NamedTuple):
    name: str
    certain: bool = True
    is_given: bool = False


def codec_named(name: str) -> str | None:
    """Return Python's name for a text encoding. What Windows calls Shift_JIS is CP932, which adds ①, ㈱ and 髙."""
    if re.sub(r"[-_]", "", name.lower()) in ("shiftjis", "sjis", "xsjis", "windows31j"):
        return "cp932"
    try:
        "0".encode(name)
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        return None


def marked_encoding(head: bytes) -> str | None:
    """Return the encoding that a file's first bytes give away: by a byte-order mark, or by UTF-16's zeros."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 8, 4 * min(even, odd), 2):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def detect_encoding(stream: IO[bytes], given: str | None) -> Encoding:
    """Find the encoding from the whole file, since its first Japanese may be on its last line. Raises `Refusal`."""
    stream.seek(0)
    if marked := marked_encoding(stream.read(4096)):
        return Encoding(marked)
    line = first_bad_line(stream, "utf-8")
    if line is None:
        return Encoding("utf-8")
    if given:
        return Encoding(given, is_given=True)
    sample = _sample(stream)
    as_utf8 = sample.decode(errors="replace")
    faults = as_utf8.count("\ufffd")
    if sum(not character.isascii() for character in as_utf8) > 2 * faults:
        raise Refusal(
            "unknown_encoding",
            Message("encoding.one_bad_line", line=line),
        )
    possible = [name for name in ("cp932", "euc_jp") if first_bad_line(stream, name) is None]
    for name in possible:
        if _is_everyday_japanese(sample.decode(name, "ignore")):
            # Chinese and Korean code pages also make everyday kanji when read as EUC-JP.
            return Encoding(name, certain=name == "cp932")
    if "cp932" in possible:
        return Encoding("cp932", certain=False)
    from charset_normalizer import from_bytes

    likely = from_bytes(sample).best()
    hint = Message("encoding.guess", encoding=likely.encoding) if likely else None
    raise Refusal(
        "unknown_encoding",
        Message("encoding.unknown", line=line, guess=hint),
    )


def first_bad_line(stream: IO[bytes], encoding: str) -> int | None:
    """Return the number of the first line that is not in this encoding, if there is one."""
    stream.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        while chunk := stream.read(_CHUNK):
            decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeError as error:
        end = max(stream.tell() - len(getattr(error, "object", b"")) + getattr(error, "start", 0), 0)
        stream.seek(0)
        return 1 + sum(stream.read(min(_CHUNK, end - at)).count(b"\n") for at in range(0, end, _CHUNK))
    return None


@contextmanager
def as_text(stream: IO[bytes], encoding: str) -> Iterator[IO[str]]:
    """Open the file as text, with every line end as a line feed. A wrong encoding raises `Refusal` before any text."""
    if (line := first_bad_line(stream, encoding)) is not None:
        raise Refusal(
            "unknown_encoding",
            Message("encoding.not_as_given", line=line, encoding=encoding.removesuffix("-sig")),
        )
    stream.seek(0)
    text = io.TextIOWrapper(stream, encoding)
    try:
        yield text
    finally:
        if not stream.closed:
            text.detach()


def _sample(stream: IO[bytes]) -> bytes:
    """Return the first lines that are not plain ASCII."""
    stream.seek(0)
    sample = bytearray()
    while len(sample) < 1 << 14 and (line := stream.readline(1 << 14)):
        if not line.isascii():
            sample += line
    return bytes(sample)


def _is_everyday_japanese(text: str) -> bool:
    """Return whether the text is mostly kana and common kanji, which CP932 sorts up to 0x9872.

    Text that was decoded with the wrong code page comes out as half-width katakana and rare kanji.
    """
    codes = [character.encode("cp932", "replace") for character in text if not character.isascii()]
    everyday = sum(len(code) == 2 and code <= b"\x98\x72" for code in codes)
    return everyday >= 2 and 3 * everyday >= 2 * len(codes)

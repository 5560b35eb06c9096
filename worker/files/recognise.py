"""Telling from a file's content, never its name, which reader takes it.

Each format's reader is imported only when a file needs it, so that commands start quickly.
"""

import io
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, TYPE_CHECKING

from contracts_schema import Refusal
from contracts_schema.wording import Message
from worker.files import limits
from worker.files.entry import Item
from worker.files.formats.encoding import Encoding, as_text, detect_encoding, marked_encoding
from worker.files.formats.json_events import read_lines, read_values, refuse_other_documents
from worker.files.formats.sheet import Sheet
from worker.files.options import Options

if TYPE_CHECKING:
    from zipfile import ZipFile

    from worker.files.formats.archive import Allowance

_ZIP = b"PK\x03\x04", b"PK\x05\x06"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": Message("file.xls"),
    b"%PDF-": Message("file.pdf"),
    b"\x1f\x8b": Message("file.gzip"),
}
_XML = re.compile(r"\s*<(?:\?xml|!--|!DOCTYPE|[A-Za-z_][\w:.-]*(?:\s+[\w:.-]+\s*=|\s*/?>\s*<))")
_JSON_VALUES = re.compile(r"\s*(?:\[\s*(?:\{|\]\s*$|\[\s*\[)|\{[ \t]*[\r\n]\s*[^{\s])")
_OBJECTS_ON_LINES = re.compile(r"\}[ \t]*[\r\n]+\{.*\}[ \t]*(?:[\r\n]|$)")
_WRAPPED_JSON = re.compile(r"\s*(?:```|//).*\s+(?:\[\s*)?\{")
_JSON_LINE = re.compile(r"""\A\s*\{|[\r\n][ \t]*\{[ \t]*["']\w+["']\s*:""")
_LITTER = re.compile(r"(?:^|/)(?:__MACOSX/|\.DS_Store$|Thumbs\.db$|desktop\.ini$|~\$)|/$")


def read_file(stream: IO[bytes], file: str, options: Options) -> Iterator[Item]:
    """Yield the events and dead letters of a seekable stream. Bad content becomes a dead letter, never an exception."""
    return _read(stream, file, (file,), options, None)


def read_sheets(
    stream: IO[bytes],
    file: str,
    options: Options,
    judge: Callable[[list[str]], tuple[int, bool]],
    read: Callable[[Sheet], Iterator[Item]],
    zipped: "Allowance | None" = None,
) -> list[Item]:
    """Give `read` each sheet of a workbook, a text table or a ZIP of them, whose rows are not events.

    Raises `Refusal`. `zipped` is the allowance of the ZIP that the stream came from.
    """
    from worker.files.formats.archive import Allowance, open_archive
    from worker.files.formats.delimited import delimited_sheet
    from worker.files.formats.workbook import read_workbook

    size, head = _size_and_head(stream)
    if head.startswith(_ZIP):
        with open_archive(stream, allowance := zipped or Allowance(size)) as archive:
            if "xl/workbook.xml" in archive.namelist():
                return list(read_workbook(archive, file, options, read))
            if zipped:
                raise Refusal("too_deep", Message("zip.too_deep", limit=1))
            return [
                item
                for name, member in _unpacked(archive)
                for item in read_sheets(member, f"{file}/{name}", options, judge, read, allowance)
            ]
    _refuse_other_formats(head)
    with as_text(stream, _table_encoding(stream, file, options)) as text:
        return list(read(delimited_sheet(text, file, judge)))


def _size_and_head(stream: IO[bytes]) -> tuple[int, bytes]:
    size = stream.seek(0, io.SEEK_END)
    if size > limits.FILE_BYTES:
        raise Refusal("too_large", Message("limit.file_bytes", limit=limits.FILE_BYTES))
    stream.seek(0)
    return size, stream.read(1 << 14)


def _refuse_other_formats(head: bytes) -> None:
    for magic, message in _OTHER_FORMATS.items():
        if head.startswith(magic):
            raise Refusal("unknown_file", message)


def _read(
    stream: IO[bytes], file: str, names: tuple[str, ...], options: Options, allowance: "Allowance | None"
) -> Iterator[Item]:
    try:
        size, head = _size_and_head(stream)
        if head.startswith(_ZIP):
            from worker.files.formats.archive import Allowance

            yield from _read_zip(stream, file, names, options, allowance or Allowance(size))
        else:
            yield from _read_text(stream, head, file, names, options)
    except Refusal as refusal:
        yield refusal.dead_letter(b"", file=file)


def _read_text(stream: IO[bytes], head: bytes, file: str, names: tuple[str, ...], options: Options) -> Iterator[Item]:
    _refuse_other_formats(head)
    start = head.decode(marked_encoding(head[:4096]) or "latin-1", "replace")
    if not start.strip() and not stream.read(1):
        raise Refusal("empty", Message("file.empty"))
    if _XML.match(start):
        return _read_xml(stream, head, file, names, options)
    if _JSON_VALUES.match(start) or _JSON_LINE.search(start):
        return _read_json(stream, start, file, options)
    if _WRAPPED_JSON.match(start):
        raise Refusal("not_json", Message("json.wrapped"))
    return _read_table(stream, file, options)


def _read_json(stream: IO[bytes], start: str, file: str, options: Options) -> Iterator[Item]:
    try:
        encoding = _encoding(stream, options)
    except Refusal:
        encoding = Encoding("utf-8")
    # JSON is UTF-8 unless it is plainly something else, and a line that is not is refused on its own.
    name = encoding.name if encoding.certain else "utf-8"
    if not _OBJECTS_ON_LINES.search(start):
        refuse_other_documents(start)
    if _JSON_VALUES.match(start) and not _OBJECTS_ON_LINES.search(start):
        with as_text(stream, name) as text:
            yield from read_values(text, file, options.revision)
    elif name.startswith("utf-8") and not re.search(r"\r[^\r\n]", start):
        stream.seek(0)  # `decode` passes over a byte-order mark.
        yield from read_lines(stream.readline, file, options.revision)
    else:
        with as_text(stream, name) as text:
            yield from read_lines(lambda size: text.readline(size).encode(errors="replace"), file, options.revision)


def _read_xml(stream: IO[bytes], head: bytes, file: str, names: tuple[str, ...], options: Options) -> Iterator[Item]:
    from worker.files.formats.markup import declared_encoding
    from worker.files.occto import read_occto

    with as_text(stream, declared_encoding(head) or _encoding(stream, options).name) as text:
        yield from read_occto(text, file, names, options)


def _read_table(stream: IO[bytes], file: str, options: Options) -> Iterator[Item]:
    from worker.files.formats.delimited import delimited_sheet
    from worker.files.layouts import LAYOUTS
    from worker.files.tables.header import judge

    with as_text(stream, _table_encoding(stream, file, options)) as text:
        yield from _read_sheet(options, delimited_sheet(text, file, partial(judge, LAYOUTS)))


def _table_encoding(stream: IO[bytes], file: str, options: Options) -> str:
    encoding = _encoding(stream, options)
    if not encoding.certain:
        options.notify(f"{file}: read as {encoding.name}; if it is in another encoding, add --encoding")
    return encoding.name


def _read_sheet(options: Options, sheet: Sheet) -> Iterator[Item]:
    from worker.files.layouts import READERS, READERS_OF_SOLD
    from worker.files.tables.opening import read_sheet

    return read_sheet(READERS_OF_SOLD if options.sold else READERS, sheet, options)


def _encoding(stream: IO[bytes], options: Options) -> Encoding:
    encoding = detect_encoding(stream, options.encoding)
    if encoding.is_given:
        options.used.add("encoding")
    return encoding


def _read_zip(
    stream: IO[bytes], file: str, names: tuple[str, ...], options: Options, allowance: "Allowance"
) -> Iterator[Item]:
    from worker.files.formats.archive import open_archive

    if len(names) > limits.ZIP_DEPTH:
        raise Refusal("too_deep", Message("zip.too_deep", limit=limits.ZIP_DEPTH))
    with open_archive(stream, allowance) as archive:
        if "xl/workbook.xml" in archive.namelist():
            from worker.files.formats.workbook import read_workbook

            yield from read_workbook(archive, file, options, partial(_read_sheet, options))
            return
        for name, member in _unpacked(archive):
            yield from _read(member, f"{file}/{name}", (name, *names), options, allowance)


def _unpacked(archive: "ZipFile") -> Iterator[tuple[str, IO[bytes]]]:
    """Yield the name and the content of each file in a ZIP that is no workbook."""
    from worker.files.formats.archive import name_of

    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        raise Refusal("unknown_file", Message("file.other_office"))
    members = [member for member in archive.infolist() if not _LITTER.search(member.filename)]
    if not members:
        raise Refusal("empty", Message("zip.empty"))
    for member in members:
        # Unpacked whole first, so that a failed checksum is known before any of its events is out.
        with archive.open(member) as packed, tempfile.TemporaryFile() as unpacked:
            shutil.copyfileobj(packed, unpacked)
            yield name_of(member), unpacked

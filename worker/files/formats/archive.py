"""Opening a ZIP, which a workbook also is, without letting it fill the disk."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from contracts_schema import Refusal
from contracts_schema.refusal import shown
from worker.files import limits


class Allowance:
    """The bytes that one file may unpack to. ZIPs inside it draw on the same allowance, so nesting gains nothing."""

    def __init__(self, packed_bytes: int) -> None:
        self._total = self._left = min(max(packed_bytes * limits.ZIP_RATIO, limits.ZIP_FREE_BYTES), limits.FILE_BYTES)

    def spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            way_out = "if you trust it, unpack it and give the files themselves"
            raise limits.too_large("what the ZIP unpacks to", self._total, "bytes for its size", way_out)


@contextmanager
def open_archive(stream: IO[bytes], allowance: Allowance) -> Iterator[zipfile.ZipFile]:
    """Raises `Refusal`, also for damage that shows only while a member is read."""
    try:
        with zipfile.ZipFile(stream) as archive:
            members = archive.infolist()
            if len(members) > limits.ZIP_MEMBERS:
                raise limits.too_large("the ZIP", limits.ZIP_MEMBERS, "files")
            for member in members:
                _check(member)
            # zipfile never gives more of a member than its declared size, so a false one gains nothing either.
            allowance.spend(sum(member.file_size for member in members))
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError) as error:
        raise _damaged(str(error)) from None


def name_of(member: zipfile.ZipInfo) -> str:
    """Japanese Windows writes names in CP932 without saying so, and zipfile then takes them for CP437."""
    utf8_flag = 0x800
    if member.flag_bits & utf8_flag:
        return member.filename
    return member.filename.encode("cp437", "replace").decode("cp932", "replace")


def _check(member: zipfile.ZipInfo) -> None:
    encrypted_flags = 0x41
    if member.flag_bits & encrypted_flags:
        raise Refusal("unreadable_file", f"{shown(name_of(member))} needs a password; unpack the ZIP first")
    # zipfile unpacks a block of the other methods whole, however large it turns out.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Refusal("unreadable_file", f"{shown(name_of(member))} is not packed with Deflate; unpack the ZIP first")
    if not 0 <= member.header_offset <= limits.FILE_BYTES:
        raise _damaged("a file lies outside it")


def _damaged(cause: str) -> Refusal:
    return Refusal("unreadable_file", f"the ZIP or workbook is damaged ({shown(cause)}); fetch or save it again")

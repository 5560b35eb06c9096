"""Opening a ZIP, which a workbook also is, without letting it fill the disk."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from contracts_schema import Refusal
from contracts_schema.wording import Message, shown
from worker.files import limits


class Allowance:
    """The bytes that one file may unpack to. ZIPs inside it draw on the same allowance, so nesting gains nothing."""

    def __init__(self, packed_bytes: int) -> None:
        self._total = self._left = min(max(packed_bytes * limits.ZIP_RATIO, limits.ZIP_FREE_BYTES), limits.FILE_BYTES)

    def spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            raise Refusal("too_large", Message("limit.zip_bytes", limit=self._total))


@contextmanager
def open_archive(stream: IO[bytes], allowance: Allowance) -> Iterator[zipfile.ZipFile]:
    """Open and check a ZIP. Raises `Refusal`, also for damage that shows only while a member is read."""
    try:
        with zipfile.ZipFile(stream) as archive:
            members = archive.infolist()
            if len(members) > limits.ZIP_MEMBERS:
                raise Refusal("too_large", Message("limit.zip_members", limit=limits.ZIP_MEMBERS))
            for member in members:
                _check(member)
            # zipfile never gives more of a member than its declared size, so a false one gains nothing either.
            allowance.spend(sum(member.file_size for member in members))
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError) as error:
        raise Refusal("unreadable_file", Message("zip.damaged", detail=shown(str(error)))) from None


def name_of(member: zipfile.ZipInfo) -> str:
    """Return a member's name. Japanese Windows writes it in CP932 without saying so, which zipfile reads as CP437."""
    utf8_flag = 0x800
    if member.flag_bits & utf8_flag:
        return member.filename
    return member.filename.encode("cp437", "replace").decode("cp932", "replace")


def _check(member: zipfile.ZipInfo) -> None:
    encrypted_flags = 0x41
    if member.flag_bits & encrypted_flags:
        raise Refusal("unreadable_file", Message("zip.password", name=shown(name_of(member))))
    # zipfile unpacks a block of the other methods whole, however large it turns out.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Refusal("unreadable_file", Message("zip.not_deflate", name=shown(name_of(member))))
    if not 0 <= member.header_offset <= limits.FILE_BYTES:
        raise Refusal("unreadable_file", Message("zip.member_outside"))

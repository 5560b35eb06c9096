"""Compressed files of lines, and the manifest that makes a folder of them whole."""

import gzip
import hashlib
import os
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import TracebackType
from typing import Self, TypeVar

import msgspec
from msgspec import Struct

from worker.failure import Failure

MANIFEST = "manifest.json"
FORMAT = 1
"""The format of both archives and backups."""
_Manifest = TypeVar("_Manifest")


class Contents(Struct, frozen=True):
    """`sha256` is of the uncompressed lines."""

    lines: int
    sha256: str


def read_manifest(path: Path, kind: type[_Manifest], what: str) -> _Manifest:
    """Raise `Failure` unless the folder is finished, and is `what` the caller expects."""
    try:
        text = (path / MANIFEST).read_bytes()
        if (found := msgspec.json.decode(text)["format"]) > FORMAT:
            raise Failure(f"{path} has format {found}, and this release reads up to {FORMAT}; upgrade Ryokin")
        return msgspec.json.decode(text, type=kind)
    except (OSError, LookupError, TypeError, msgspec.DecodeError):
        raise Failure(f"{path} is unfinished, or of another kind; name {what}") from None


class Folder:
    """The folder of an archive or a backup. Until it has its manifest it is unfinished, and nothing relies on it."""

    def __init__(self, path: Path, files: dict[str, Contents] | None = None) -> None:
        self.path = path
        self.files = files or {}

    def writer(self, name: str) -> "Writer":
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)  # It holds personal data.
        return Writer(self, name)

    def lines(self, name: str) -> Iterator[bytes]:
        try:
            with gzip.open(self.path / name) as file:
                yield from file
        except (OSError, EOFError, zlib.error) as error:
            raise Failure(f"{self.path / name} cannot be read ({error}); use another copy of it") from None

    def verify(self) -> None:
        for name, written in self.files.items():
            digest, count = hashlib.sha256(), 0
            for line in self.lines(name):
                digest.update(line)
                count += 1
            if Contents(count, digest.hexdigest()) != written:
                raise Failure(
                    f"{self.path / name} does not hold what was written to it; check the disk, or use another copy"
                )

    def finish(self, manifest: Struct) -> None:
        """Read every file back, and then write the manifest."""
        self.verify()
        with (draft := self.path / f"{MANIFEST}.part").open("wb") as file:
            file.write(msgspec.json.format(msgspec.json.encode(manifest)) + b"\n")
        _sync(draft)
        draft.rename(self.path / MANIFEST)
        _sync(self.path)
        _sync(self.path.parent)


class Writer:
    def __init__(self, folder: Folder, name: str) -> None:
        self._folder, self._name = folder, name
        self._file = gzip.GzipFile(folder.path / name, "wb", compresslevel=3)
        self._digest, self._count = hashlib.sha256(), 0

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._file.close()
        _sync(self._folder.path / self._name)
        self._folder.files[self._name] = Contents(self._count, self._digest.hexdigest())

    def write(self, lines: Iterable[bytes]) -> None:
        text = b"".join([line + b"\n" for line in lines])
        self._file.write(text)
        self._digest.update(text)
        self._count += text.count(b"\n")


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

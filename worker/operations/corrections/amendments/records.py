"""What an amendment leaves in the archive, so that the next one starts from the bills as this one put them right.

The workers refuse a correction of closed days, so the archive is the only place where it can be kept.
"""

import datetime as dt
import gzip
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

import msgspec
from msgspec import Struct

from contracts_schema import JST, Adjustment, WaiverBasis, encode
from contracts_schema.inputs import SupplyEvent
from worker.failure import Failure
from worker.operations.drafts import draft_of
from worker.streaming.upkeep.files import Folder

FORMAT = 1
_NAME = "amendment-{}.jsonl.gz"


class _RecordHeading(Struct, tag_field="type", tag="amendment"):
    format: int
    written_at: dt.datetime
    catalog: str


class AmendedPoint(Struct):
    """What one amendment did for a supply point. `waivers` has each bill's customer and waiver, by its start.

    A waiver of nothing says only which catalog the bill was put right under.
    """

    supply_point: str
    corrections: list[SupplyEvent]
    adjustments: list[Adjustment]
    waivers: dict[dt.date, tuple[str, WaiverBasis]]


decode_amended_point = msgspec.json.Decoder(AmendedPoint).decode


def read_records(archive: Path) -> Iterator[AmendedPoint]:
    """Yield what every amendment in the archive did, oldest first."""
    for path in sorted(archive.glob(_NAME.format("*"))):
        lines = Folder(archive).lines(path.name)
        try:
            if (found := msgspec.json.decode(next(lines, b""))["format"]) > FORMAT:
                raise Failure(f"{path} has format {found}, and this release reads up to {FORMAT}; upgrade Ryokin")
            yield from map(decode_amended_point, lines)
        except (LookupError, TypeError, msgspec.DecodeError) as error:
            raise Failure(f"{path} cannot be read ({error}); use another copy of it") from None


def in_force(records: Sequence[AmendedPoint], sent: Sequence[Adjustment]) -> list[AmendedPoint] | None:
    """Return the records whose adjustments were sent, or that had none. Return None if one that was sent has no record.

    A file that was written and never sent therefore leaves no trace in later amendments.
    """
    latest = {(own.id, own.yen): at for at, record in enumerate(records) for own in record.adjustments}
    places = {latest.get((own.id, own.yen)) for own in sent if not own.withdrawn}
    if None in places:
        return None
    return [record for at, record in enumerate(records) if at in places or not record.adjustments]


class RecordWriter:
    def __init__(self, file: IO[bytes]) -> None:
        self.count = 0
        self._file = file

    def write(self, amended: AmendedPoint) -> None:
        self._file.write(encode(amended) + b"\n")
        self.count += 1


@contextmanager
def new_record(archive: Path, catalog: str) -> Iterator[RecordWriter]:
    """Add a record to the archive if the context ends well, and anything was written."""
    number = 1 + max([int(path.name[10:16]) for path in archive.glob(_NAME.format("[0-9]" * 6 + "-*"))], default=0)
    with draft_of(archive / _NAME.format(f"{number:06}-{uuid.uuid4().hex[:4]}")) as draft:
        with gzip.GzipFile("", "wb", 3, draft.file) as packed:
            packed.write(encode(_RecordHeading(FORMAT, dt.datetime.now(JST), catalog)) + b"\n")
            yield (writer := RecordWriter(cast(IO[bytes], packed)))
        draft.is_wanted = bool(writer.count)

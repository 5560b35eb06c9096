"""Sending a file that was made for this request."""

import json
import os
from collections.abc import Iterator
from pathlib import PurePath

import msgspec
from fastapi.responses import StreamingResponse

from worker.serve.live.month_end.made_files import MadeFile

MEDIA_TYPES = {
    ".csv": "text/csv",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".jsonl": "application/jsonl",
    ".pdf": "application/pdf",
}
_CHUNK_BYTES = 256 * 1024


def download(file: MadeFile) -> StreamingResponse:
    """The header `Ryokin-Summary` has the file's summary as JSON, in ASCII."""

    def chunks() -> Iterator[bytes]:
        with file.content as content:
            content.seek(0)
            while chunk := content.read(_CHUNK_BYTES):
                yield chunk

    headers = {
        "content-disposition": f'attachment; filename="{file.name}"',
        "content-length": str(file.content.seek(0, os.SEEK_END)),
        "ryokin-summary": json.dumps(msgspec.to_builtins(file.summary), separators=(",", ":")),
    }
    return StreamingResponse(chunks(), headers=headers, media_type=MEDIA_TYPES[PurePath(file.name).suffix])

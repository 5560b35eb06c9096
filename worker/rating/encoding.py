"""Lines as JSON, with their digest. Billed kWh are whole and prices are few, so each line is encoded once."""

from collections.abc import Iterable
from hashlib import blake2b
from typing import Any

from msgspec import Raw

from contracts_schema import Line, encode
from worker.parts.amounts import spelt
from worker.parts.bill import Row

_DIGEST_BYTES = 12
_MODULUS = 256**_DIGEST_BYTES
_MOST_KEPT = 150_000
"""About 60 MB. It is then emptied, which is cheaper than tracking each line's last use."""
_kept: dict[Row, tuple[bytes, int]] = {}
_Line: Any = Line  # Its figures are given as the text that a Decimal would be written as.


def encoded(rows: list[Row], segments: list[int] | None) -> tuple[Raw, bytes]:
    """The digest is the sum of the lines' own. It is stored with each bill, so how it is made is part of the format.

    `segments` has a number for each of the first rows, on a bill that has several.
    """
    if len(_kept) > _MOST_KEPT:
        _kept.clear()
    digest, texts = 0, []
    for row, segment in zip(rows, segments, strict=False) if segments else ():
        text, own = _line(row, segment)
        digest += own
        texts.append(text)
    for row in rows[len(segments) :] if segments else rows:
        text, own = _kept.get(row) or _kept.setdefault(row, _line(row, None))
        digest += own
        texts.append(text)
    return Raw(b"[%b]" % b",".join(texts)), (digest % _MODULUS).to_bytes(_DIGEST_BYTES)


def digest_of(lines: Iterable[Line]) -> bytes:
    """Of lines that were published."""
    own = (int.from_bytes(blake2b(encode(line), digest_size=_DIGEST_BYTES).digest()) for line in lines)
    return int(sum(own) % _MODULUS).to_bytes(_DIGEST_BYTES)


def _line(row: Row, segment: int | None) -> tuple[bytes, int]:
    head, quantity, factors, amount = row
    if type(quantity) is int:
        quantity = spelt(quantity) if head.unit == "yen" else str(quantity)
    # The fee's line is as release 1.0 wrote it, whose label says that it bears no tax.
    taxable = False if head.tax == "none" and head.code != "cancellation_fee" else None
    line = _Line(
        head.code,
        head.label,
        spelt(amount),
        quantity,
        head.unit,
        head.unit_price,
        factors,
        head.article,
        segment,
        taxable,
    )
    text = encode(line)
    return text, int.from_bytes(blake2b(text, digest_size=_DIGEST_BYTES).digest())

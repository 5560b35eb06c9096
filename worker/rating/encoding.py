"""Lines as JSON, with their digest. Billed kWh are whole and prices are few, so most lines are encoded once."""

from collections.abc import Iterable
from hashlib import blake2b
from typing import Any, Final

from msgspec import Raw, Struct

from contracts_schema import Line, encode
from worker.pricing.amounts import spelt
from worker.pricing.bill import Head, Quantity, Row

_DIGEST_BYTES: Final = 12
_MODULUS: Final[int] = 256**_DIGEST_BYTES
_PLACES: Final = 131_071
"""A prime. Full, they take about 60 MB."""
_HASH: Final = blake2b(digest_size=_DIGEST_BYTES)
_from_bytes: Final = int.from_bytes
_Line: Final[Any] = Line  # Its figures are given as the text that a Decimal would be written as.


class _Written(Struct, gc=False):
    head: Head
    quantity: Quantity
    factors: tuple[str, ...]
    amount: int
    text: bytes
    digest: int


_kept: Final[list[_Written | None]] = [None] * _PLACES
"""A line has one place, and takes it from any other. That is a third of a dictionary's reads of memory."""


def encoded(rows: list[Row], segments: list[int] | None) -> tuple[Raw, bytes]:
    """The digest is the sum of the lines' own. It is stored with each bill, so how it is made is part of the format.

    `segments` has a number for each of the first rows, on a bill that has several.
    """
    digest, texts = 0, []
    for at, row in enumerate(rows):
        written = _write(row, segments[at]) if segments and at < len(segments) else _once(row)
        digest += written.digest
        texts.append(written.text)
    return Raw(b"[%b]" % b",".join(texts)), (digest % _MODULUS).to_bytes(_DIGEST_BYTES, "big")


def digest_of(lines: Iterable[Line]) -> bytes:
    """Of lines that were published."""
    return (sum(_digest(encode(line)) for line in lines) % _MODULUS).to_bytes(_DIGEST_BYTES, "big")


def _once(row: Row) -> _Written:
    kept = _kept[place := (hash(row.amount) + id(row.head)) % _PLACES]
    if (
        kept is None
        or kept.head is not row.head
        or kept.amount != row.amount
        or kept.quantity != row.quantity
        or kept.factors != row.factors
    ):
        kept = _kept[place] = _write(row, None)
    return kept


def _digest(text: bytes) -> int:
    own = _HASH.copy()
    own.update(text)
    return _from_bytes(own.digest())


def _write(row: Row, segment: int | None) -> _Written:
    head, quantity, factors, amount = row.head, row.quantity, row.factors, row.amount
    if isinstance(quantity, int):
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
    return _Written(head, row.quantity, factors, row.amount, text, _digest(text))

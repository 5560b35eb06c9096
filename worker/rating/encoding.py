"""The edge of rating, where typed lines become the JSON that is published and the digest that is stored."""
# mypyc: compile

from collections.abc import Iterable
from hashlib import blake2b
from typing import Any, Final

from msgspec import Raw
from mypy_extensions import mypyc_attr

from contracts_schema import Line, Notice, encode
from contracts_schema.lines import released_taxable, without_working
from contracts_schema.wording import Message, shown
from worker.exact import plain
from worker.pricing.amounts import YEN, in_yen, spelt
from worker.pricing.lines.facts import LineHeading
from worker.pricing.lines.line import PricedLine, Quantity, Working
from worker.rating.cache import memoised
from worker.rating.itemise import Itemised

_DIGEST_BYTES: Final = 12
_MODULUS: Final[int] = 256**_DIGEST_BYTES
_HALF_BITS: Final = 48
_HASH: Final = blake2b(digest_size=_DIGEST_BYTES)
_from_bytes: Final = int.from_bytes
_Line: Final[Any] = Line  # Its figures are given as text, which is how a Decimal would be written.
_FIRST_ADDED_FIELD: Final = b',"role":'
"""The fields that release 1.1 did not have come last, from here on. JSON escapes these quotes inside any text."""


@mypyc_attr(acyclic=True)
class Figures:
    """A bill's lines as JSON, with their digest, and its total, tax and untaxed amount in yen."""

    def __init__(self, lines_json: Raw, digest: bytes, total: int, tax_included: int, untaxed: int) -> None:
        self.lines_json = lines_json
        self.digest = digest
        self.total = total
        self.tax_included = tax_included
        self.untaxed = untaxed
        self.points_json: Any = None
        """The bill's `Points` as JSON, if it earns any."""
        self.warnings: tuple[Notice, ...] = ()


@mypyc_attr(acyclic=True)
class _EncodedLine:
    """A line as JSON, and its digest in two halves, since small numbers are much quicker to add up."""

    def __init__(self, text: bytes, digest: int) -> None:
        self.text = text
        self.high = digest >> _HALF_BITS
        self.low = digest - (self.high << _HALF_BITS)


def encode_bill(bill: Itemised) -> Figures:
    """Encode a bill's lines. Its digest is the sum of each line's own, over the fields that release 1.1 had.

    Lines of points count too, so that a change in points alone is a new revision.
    The digest is stored with each bill, so the way that it is made is part of the stored format.
    """
    lines_json, digest = _encode_lines(bill.lines)
    points_json = None
    if points := bill.points:
        own_json, own_digest = _encode_lines(points)
        digest += own_digest
        points_json = Raw(b'{"total":%d,"lines":%b}' % (sum([line.amount for line in points]) // YEN, own_json))
    figures = Figures(Raw(lines_json), _as_stored(digest), bill.total, bill.tax_included, bill.untaxed)
    figures.points_json = points_json
    for label, unused in bill.unused_credits:
        message = Message("rating.credit_unused", label=shown(label), yen=plain(in_yen(unused)))
        figures.warnings += (Notice.of("credit_unused", message),)
    return figures


def digest_of(lines: Iterable[Line]) -> bytes:
    """Return the digest of lines that this or an earlier release published, with those of any points."""
    return _as_stored(sum([_digest(encode(without_working(line))) for line in lines]))


def as_json(value: object) -> Any:
    """Encode a part of the basis that many bills share. The encoder then copies it into each event as it is."""
    return Raw(encode(value))


def _encode_lines(lines: list[PricedLine]) -> tuple[bytes, int]:
    """Return the lines as a JSON array, and the sum of their digests."""
    high, low, texts = 0, 0, []
    for line in lines:
        if line.segment is None:
            encoded = _encoded_line(line.heading, line.quantity, line.amount, line.working, None)
        else:  # A line of one segment among several seldom comes again.
            encoded = _encode_line(line.heading, line.quantity, line.amount, line.working, line.segment)
        high += encoded.high
        low += encoded.low
        texts.append(encoded.text)
    return b"[%b]" % b",".join(texts), (high << _HALF_BITS) + low


def _encode_line(
    heading: LineHeading, quantity: Quantity, amount: int, working: Working, segment: int | None
) -> _EncodedLine:
    if isinstance(quantity, int):
        quantity = spelt(quantity) if heading.unit == "yen" else str(quantity)
    text = encode(
        _Line(
            heading.code,
            heading.label,
            str(amount // YEN) if heading.role == "points" else spelt(amount),
            quantity,
            heading.unit,
            heading.unit_price,
            _factors(working) if working else (),
            heading.article,
            segment,
            released_taxable(heading.code, heading.tax),
            heading.role,
            None if heading.tax == "included" else heading.tax,
            working,
        )
    )
    return _EncodedLine(text, _digest(text[: text.rindex(_FIRST_ADDED_FIELD)] + b"}"))


_encoded_line: Final = memoised(_encode_line, 100_000)
"""Billed kWh are whole and prices are few, so most lines repeat. When full, this takes about 60 MB."""


def _factors(working: Working) -> tuple[str | None, ...]:
    return tuple(["1/2" if step.op == "halve" else step.share for step in working if step.op in ("halve", "prorate")])


def _digest(text: bytes) -> int:
    own = _HASH.copy()
    own.update(text)
    return _from_bytes(own.digest())


def _as_stored(digest: int) -> bytes:
    return (digest % _MODULUS).to_bytes(_DIGEST_BYTES, "big")

"""Decoding only as much of a charge as the books need. Decoding is the largest part of an export's time.

A field that is given another name here is not found in the JSON, so it is passed over and keeps its default.
"""

from collections.abc import Callable

from msgspec import field, json

from contracts_schema import Basis, Charge, Line, SegmentBasis, WorkingStep

DecodeCharge = Callable[[bytes], Charge]


class _LineWithoutWorking(Line, frozen=True):
    steps: tuple[WorkingStep, ...] = field(default=(), name="unread steps")


class _BasisWithoutSegments(Basis, frozen=True):
    segments: tuple[SegmentBasis, ...] = field(default=(), name="unread segments")


class _ChargeWithoutWorking(Charge, frozen=True, tag="charge"):
    lines: tuple[_LineWithoutWorking, ...]
    basis: _BasisWithoutSegments


class _ChargeWithoutLines(Charge, frozen=True, tag="charge", kw_only=True):
    lines: tuple[Line, ...] = field(default=(), name="unread lines")
    basis: _BasisWithoutSegments


decode_whole: DecodeCharge = json.Decoder(Charge).decode
decode_without_working: DecodeCharge = json.Decoder(_ChargeWithoutWorking).decode
_decode_without_lines = json.Decoder(_ChargeWithoutLines).decode


def decode_figures(value: bytes) -> Charge:
    """Leave out the lines too, unless the charge is of an earlier release and only they can give its tax figures."""
    charge = _decode_without_lines(value)
    return charge if charge.posting_month else decode_without_working(value)

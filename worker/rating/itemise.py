"""The order of a bill's lines, its total and its tax."""

from collections.abc import Sequence
from decimal import Decimal

import msgspec
from msgspec import Raw, Struct
from msgspec.structs import replace

from contracts_schema import Line
from worker.exact import half_up, yen
from worker.rating.charges.basic import basic, load_factor, minimum
from worker.rating.charges.discounts import discounts
from worker.rating.charges.energy import energy
from worker.rating.charges.fuel import fuel, relief
from worker.rating.charges.items import flat_item
from worker.rating.charges.lines import DIGEST_BYTES, YEN, Lines, priced, remembered
from worker.rating.charges.procurement import procurement
from worker.rating.charges.surcharge import surcharge, surcharge_reduction, surcharged_kwh
from worker.rating.pricing import Pricing, SegmentPricing, SegmentUse

_DIGEST_MODULUS = 256**DIGEST_BYTES
_decode_line = msgspec.json.Decoder(Line).decode


class Figures(Struct, frozen=True, gc=False):
    lines_json: Raw
    digest: bytes
    """The sum of the lines' own digests. It is stored with each bill, so how it is made is part of the format."""
    total: int
    tax_included: int


def itemise(pricing: Pricing, uses: Sequence[SegmentUse], unused: bool, one_offs: Sequence[Line] = ()) -> Figures:
    lines: Lines = ()
    kwh = 0
    for at, use in enumerate(uses):
        segment = pricing.segments[at]
        own = _segment_lines(segment, use, unused)
        lines += own if len(uses) == 1 else _numbered(own, at + 1)
        kwh += surcharged_kwh(segment, use.kwh)
    if pricing.discounts:
        lines += discounts(pricing.discounts, lines)
    levy = surcharge(kwh, pricing.surcharge, pricing.rules.surcharge_rounding, segment.version.surcharge.article)
    lines += levy
    if levy and pricing.surcharge_reduction_percent:
        lines += surcharge_reduction(
            levy[0].amount, pricing.surcharge_reduction_percent, segment.version.surcharge.article
        )
    untaxed = 0
    if pricing.cancellation_fee:
        lines += priced(pricing.cancellation_fee)
        untaxed = int(pricing.cancellation_fee.amount)

    exact = 0
    for line in lines:
        exact += line.units
    total = exact // YEN if pricing.rules.total_rounding == "floor" else half_up(exact, YEN)
    rounding = _rounding(total * YEN - exact)
    for one_off in one_offs:
        lines += priced(one_off)
        total += int(one_off.amount)
        untaxed += int(one_off.amount) if one_off.taxable is False else 0
    digest, texts = 0, []
    for line in lines + rounding:
        digest += line.digest
        texts.append(line.json)
    tax, gross = pricing.tax_share
    return Figures(
        Raw(b"[%b]" % b",".join(texts)),
        (digest % _DIGEST_MODULUS).to_bytes(DIGEST_BYTES),
        total,
        (total - untaxed) * tax // gross,
    )


def _segment_lines(segment: SegmentPricing, use: SegmentUse, unused: bool) -> Lines:
    version, kwh = segment.version, use.kwh
    lines = basic(segment, unused) + energy(segment, use)
    if version.minimum and (instead := minimum(version.minimum, segment, lines)):
        lines = instead
    else:
        if version.load_factor:
            lines += load_factor(version.load_factor, segment, kwh)
        if version.fuel and segment.fuel:
            lines += fuel(version.fuel, segment.fuel, segment, kwh)
        if version.relief:
            lines += relief(version.relief, segment, kwh)
        if version.procurement and segment.procurement:
            lines += procurement(segment.procurement, kwh, version.procurement.article)
    for item in version.items:
        lines += flat_item(item, segment, kwh)
    return lines


def _numbered(lines: Lines, number: int) -> Lines:
    return tuple(priced(replace(_decode_line(line.json), segment=number))[0] for line in lines)


@remembered
def _rounding(units: int) -> Lines:
    return priced(Line("rounding", "端数処理", yen(Decimal(units) / YEN)))

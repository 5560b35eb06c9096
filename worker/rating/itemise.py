"""A bill's lines, its total and its tax: each segment's charges in catalog order, then those that come once."""

from collections.abc import Sequence
from typing import Final

from msgspec import Raw, Struct

from worker.pricing.amounts import YEN
from worker.pricing.bill import Head, Row, Use
from worker.rating.encoding import encoded
from worker.rating.one_offs import surcharge_reduction
from worker.rating.preparing import Prepared

_ROUNDING: Final = Head("rounding", "端数処理")


class Figures(Struct, frozen=True, gc=False):
    lines_json: Raw
    digest: bytes
    total: int
    tax_included: int


def itemise(period: Prepared, uses: list[Use], one_offs: Sequence[Row] = ()) -> Figures:
    rows: list[Row] = []
    numbers, last = None, period.segments[-1].priced
    if len(uses) == 1:
        frame, use = period.frame, uses[0]
        for step in last.steps:
            step(frame, use, rows)
    else:
        numbers = _segments(period, uses, rows)
        whole = _whole(period, uses)
        for step in last.steps[last.steps_a_segment :]:
            step(period.frame, whole, rows)
    if period.surcharge_reduction_percent:
        for at in reversed([at for at, row in enumerate(rows) if row.head.code == "surcharge"]):
            if (reduction := surcharge_reduction(rows[at], period.surcharge_reduction_percent)).amount:
                rows.insert(at + 1, reduction)
                if numbers and at < len(numbers):
                    numbers.insert(at + 1, numbers[at])

    exact = untaxed = before_tax = 0
    for row in rows:
        exact += row.amount
        if row.head.tax != "included":
            untaxed += row.amount if row.head.tax == "none" else 0
            before_tax += row.amount if row.head.tax == "excluded" else 0
    if added := last.rules.tax_rounding.of(before_tax * last.tax_rate[0], last.tax_rate[1]) if before_tax else 0:
        rows.append(Row(last.tax_head, before_tax, (), added))
        exact += added
    total = last.total_rounding.of(exact)
    rounding = total - exact
    for row in one_offs:
        if row.amount:
            rows.append(row)
            total += row.amount
            untaxed += row.amount if row.head.tax == "none" else 0
    if rounding:
        rows.append(Row(_ROUNDING, None, (), rounding))
    # Where tax was added, the prices that include it are taken as they are, without the rounding.
    taxed = total - untaxed - (before_tax + added + rounding if before_tax else 0)
    rate, per = last.tax_rate
    lines, digest = encoded(rows, numbers)
    return Figures(lines, digest, total // YEN, added // YEN + taxed * rate // (per + rate) // YEN)


def _segments(period: Prepared, uses: list[Use], rows: list[Row]) -> list[int]:
    """Adds each one's lines, and returns the segment's number for each."""
    numbers = []
    for number, (segment, use) in enumerate(zip(period.segments, uses, strict=True), 1):
        own: list[Row] = []
        for step in segment.priced.steps[: segment.priced.steps_a_segment]:
            step(segment.frame, use, own)
        rows += own
        numbers += [number] * len(own)
    return numbers


def _whole(period: Prepared, uses: list[Use]) -> Use:
    kwh, with_blocks = sum([use.kwh for use in uses]), dict[str, int]()
    for segment, use in zip(period.segments, uses, strict=True):
        for code in {charge.code for charge in segment.priced.version.charges if charge.first_block}:
            with_blocks[code] = with_blocks.get(code, kwh) + max(segment.frame.block_kwh - use.kwh, 0)
    return Use(kwh, uses[0].is_unused, {}, {}, with_blocks)

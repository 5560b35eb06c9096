"""What a price is for each of."""

from collections.abc import Callable, Sequence
from typing import Literal

from worker.exact import plain
from worker.pricing.amounts import YEN
from worker.pricing.bill import Frame, Quantity, Row, Use
from worker.pricing.calendar import Split

Per = Literal["kwh", "contract", "size", "kw", "day", "discount_kva", "lines"]
Measure = Callable[[Frame, Use, list[Row]], tuple[Quantity, int, int]]
"""Gives the quantity as the line shows it, and as a numerator and a denominator."""

MONTHLY = ("contract", "size", "kw", "discount_kva")
"""Those that are priced for a month, and so can be pro-rated."""
_UNITS = {"kwh": "kWh", "contract": "contract", "kw": "kW", "day": "day", "discount_kva": "kVA", "lines": "yen"}


def unit_of(per: Per, size_unit: str) -> str:
    return _UNITS.get(per) or {"A": "10A", "demand": "kW"}.get(size_unit, size_unit)


def contract(frame: Frame, use: Use, rows: list[Row]) -> tuple[Quantity, int, int]:
    return 1, 1, 1


def size(frame: Frame, use: Use, rows: list[Row]) -> tuple[Quantity, int, int]:
    if frame.size is None:
        return 0, 0, 1
    return frame.size.shown, frame.size.top, frame.size.bottom


def days(frame: Frame, use: Use, rows: list[Row]) -> tuple[Quantity, int, int]:
    return frame.days, frame.days, 1


def kwh(frame: Frame, use: Use, rows: list[Row]) -> tuple[Quantity, int, int]:
    return use.kwh, use.kwh, 1


def kwh_with_block(code: str) -> Measure:
    """A flat first tier's kWh count in full, whatever the use."""

    def measure(frame: Frame, use: Use, rows: list[Row]) -> tuple[Quantity, int, int]:
        counted = max(use.kwh, frame.block_kwh) if use.with_blocks is None else use.with_blocks.get(code, use.kwh)
        return counted, counted, 1

    return measure


def kwh_over_segments(code: str) -> Measure:
    """For a charge that comes once a bill: an earlier segment's version may count its first block in full."""

    def measure(frame: Frame, use: Use, rows: list[Row]) -> tuple[Quantity, int, int]:
        counted = use.with_blocks.get(code, use.kwh) if use.with_blocks else use.kwh
        return counted, counted, 1

    return measure


def kwh_within(split: Split, chosen: Sequence[int]) -> Measure:
    def measure(frame: Frame, use: Use, rows: list[Row]) -> tuple[Quantity, int, int]:
        counted = sum([use.parts[split][at] for at in chosen])
        return counted, counted, 1

    return measure


def discount_kva(discount: str) -> Measure:
    """The kVA of the equipment that the contract gives for this discount."""

    def measure(frame: Frame, use: Use, rows: list[Row]) -> tuple[Quantity, int, int]:
        kva = frame.discount_kva.get(discount)
        return (str(plain(kva)), *kva.as_integer_ratio()) if kva else (0, 0, 1)

    return measure


def sum_of(rows: list[Row], names: frozenset[str], but: frozenset[str] | None = None) -> int:
    total = 0
    for row in rows:
        if not row.head.names.isdisjoint(names) and (not but or row.head.names.isdisjoint(but)):
            total += row.amount
    return total


def lines(names: frozenset[str], but: frozenset[str]) -> Measure:
    def measure(frame: Frame, use: Use, rows: list[Row]) -> tuple[Quantity, int, int]:
        amount = max(sum_of(rows, names, but), 0)
        return amount, amount, YEN

    return measure

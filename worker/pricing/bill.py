"""SHIM: `Row` is now `PricedLine`, in worker.pricing.lines.line."""

from worker.pricing.lines.line import PricedLine

Row = PricedLine

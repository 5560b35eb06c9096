"""Ryokin's events, for feeds and invoicing. Importing this needs msgspec alone.

The names in `__all__` are public and stay.
"""

from contracts_schema.checks import check, normalise_supply_point
from contracts_schema.codec import decode, decode_output, encode, from_fields
from contracts_schema.inputs import (
    AREAS,
    JST,
    SCHEMA_VERSION,
    Area,
    Breaker,
    Contract,
    Equipment,
    FuelPrices,
    FuelUnitPrice,
    HalfHours,
    InputEvent,
    PriceEvent,
    Reading,
    SpotAverage,
    SpotPrices,
    SupplyEvent,
)
from contracts_schema.json_schema import json_schemas
from contracts_schema.outputs import (
    Basis,
    Charge,
    DeadLetter,
    Estimate,
    FuelBasis,
    Gap,
    Line,
    Notice,
    OutputEvent,
    Reason,
    SegmentBasis,
    SpotBasis,
    Wait,
    WaitKind,
)
from contracts_schema.refusal import Refusal

__all__ = [
    "AREAS",
    "JST",
    "SCHEMA_VERSION",
    "Area",
    "Basis",
    "Breaker",
    "Charge",
    "Contract",
    "DeadLetter",
    "Equipment",
    "Estimate",
    "FuelBasis",
    "FuelPrices",
    "FuelUnitPrice",
    "Gap",
    "HalfHours",
    "InputEvent",
    "Line",
    "Notice",
    "OutputEvent",
    "PriceEvent",
    "Reading",
    "Reason",
    "Refusal",
    "SegmentBasis",
    "SpotAverage",
    "SpotBasis",
    "SpotPrices",
    "SupplyEvent",
    "Wait",
    "WaitKind",
    "check",
    "decode",
    "decode_output",
    "encode",
    "from_fields",
    "json_schemas",
    "normalise_supply_point",
]

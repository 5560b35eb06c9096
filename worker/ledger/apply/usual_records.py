"""The usual records, decoded in one pass, with half-hours' values left as text."""

import msgspec
from msgspec import Raw, Struct

from contracts_schema.inputs import SCHEMA_VERSION, Contract, Reading


class PlainHalfHours(Struct, forbid_unknown_fields=True, tag_field="type", tag="half_hours", gc=False):
    supply_point: str
    start: str
    kwh: Raw
    revision: int = 0
    schema_version: int = SCHEMA_VERSION


decode_plain = msgspec.json.Decoder(Reading | PlainHalfHours | Contract).decode

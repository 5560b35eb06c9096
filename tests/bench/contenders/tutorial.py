"""FastStream as its tutorial has it: one pydantic message a call, and one publish. It has no state and no guarantee."""

import datetime as dt
from decimal import Decimal

import uvloop
from faststream import FastStream
from faststream.kafka import KafkaBroker
from pydantic import BaseModel

from contracts_schema import from_fields
from tests.bench.contenders import billing
from tests.bench.contenders.billing import PREFIX, SERVERS
from worker.rating import Usage


class Reading(BaseModel):
    supply_point: str
    start: dt.date
    end: dt.date
    kwh: Decimal


broker = KafkaBroker(SERVERS, logger=None)  # A log line for each message would slow it further.
options = {"group_id": f"{PREFIX}.workers", "auto_offset_reset": "earliest", "isolation_level": "read_committed"}
contracts = {}


@broker.subscriber(f"{PREFIX}.contracts", **options)
async def on_contract(fields: dict):
    contracts[fields["supply_point"]] = from_fields(fields)


@broker.subscriber(f"{PREFIX}.readings", **options)
@broker.publisher(f"{PREFIX}.charges")
async def on_reading(reading: Reading) -> bytes:
    return billing.charge(contracts[reading.supply_point], reading.start, reading.end, Usage(reading.kwh))[0]


uvloop.run(FastStream(broker, logger=None).run())

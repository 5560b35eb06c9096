"""From a Kafka record to an event or a dead letter."""

import re
import zlib
from typing import NamedTuple

from aiokafka import ConsumerRecord
from msgspec.structs import replace

from contracts_schema import DeadLetter, PriceEvent, Refusal, encode
from contracts_schema.inputs import ContractEvent
from contracts_schema.wording import Message, shown
from worker.ledger.apply.decoding import decode_compact
from worker.ledger.billing.outbox import TRACE_HEADER
from worker.ledger.model.facts import HalfHourRun, LedgerEvent

REPLAY_HEADER = "ryokin-replay"
"""On a charge that a replay published: the replay's ID."""
ORIGIN_HEADER = "ryokin-origin"
"""On a record that was forwarded or redriven: where it first was, as `<topic>/<partition>/<offset>`."""

_SCHEMA_HEADERS = ("__key_schema_id", "__value_schema_id")
"""Confluent's serializers can name the schema in these headers, which are binary, instead of in a prefix."""
_TRACE = re.compile(rb"[0-9a-f]{2}-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}(-[!-~]{0,200})?")
_ORIGIN = re.compile(rb"([\w.-]{1,249})/(\d{1,9})/(\d{1,18})")


class Origin(NamedTuple):
    topic: str
    partition: int
    offset: int

    def __str__(self) -> str:
        return f"{self.topic}/{self.partition}/{self.offset}"


def event_in(record: ConsumerRecord) -> LedgerEvent | PriceEvent:
    """Decode a record and check its headers, or raise `Refusal`."""
    event = decode_compact(record.value)
    for name, value in record.headers:
        if name in _SCHEMA_HEADERS:
            continue
        try:
            name.encode()
            (value or b"").decode()
        except UnicodeError:
            message = Message("ledger.header_not_utf8", name=shown(name), value=shown(value))
            raise Refusal("header_not_utf8", message, getattr(event, "supply_point", None)) from None
    return event


def wrong_topic(event: LedgerEvent | PriceEvent) -> Refusal:
    kind = "half_hours" if isinstance(event, HalfHourRun) else event.__struct_config__.tag
    home = (
        "prices" if isinstance(event, PriceEvent) else "contracts" if isinstance(event, ContractEvent) else "readings"
    )
    point = getattr(event, "supply_point", None)
    return Refusal("wrong_topic", Message("ledger.wrong_topic", kind=str(kind), topic=home), point)


def trace_of(record: ConsumerRecord) -> bytes | None:
    found: bytes | None = dict(record.headers).get(TRACE_HEADER)
    return found if found and _TRACE.fullmatch(found) else None


def origin_of(record: ConsumerRecord) -> Origin:
    if found := _ORIGIN.fullmatch(dict(record.headers).get(ORIGIN_HEADER) or b""):
        return Origin(found[1].decode(), int(found[2]), int(found[3]))
    return Origin(record.topic, record.partition, record.offset)


def letter_id(record: ConsumerRecord) -> str:
    """Return an ID that survives rereading and redriving. The checksum tells apart a recreated topic's records."""
    return f"{origin_of(record)}/{zlib.crc32(record.value or b''):08x}"


def redriven_id(record: ConsumerRecord) -> str | None:
    """Return the ID of the dead letter that this record may be a second try of."""
    return letter_id(record) if any(name == ORIGIN_HEADER for name, _ in record.headers) else None


def dead_letter(record: ConsumerRecord, refusal: Refusal) -> DeadLetter:
    topic, partition, offset = origin_of(record)
    if refusal.supply_point is None and record.key and re.fullmatch(rb"\d{22}", record.key):
        refusal.supply_point = record.key.decode()
    return refusal.dead_letter(
        record.value or b"", id=letter_id(record), topic=topic, partition=partition, offset=offset
    )


def encode_within(letter: DeadLetter, limit: int) -> bytes:
    """Encode a dead letter, cutting its original short if the topic would refuse it and so the whole transaction."""
    room = max(limit - 64 * 1024, 1024) * 3 // 4
    if len(letter.original_base64) > room:
        letter = replace(letter, original_base64=letter.original_base64[:room], truncated=True)
    return encode(letter)

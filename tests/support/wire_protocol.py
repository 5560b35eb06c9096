"""As much of Kafka's protocol as the proxy needs: reading a request, and making the errors that a broker may give."""

import struct
import time
from enum import IntEnum
from functools import cached_property
from io import BytesIO
from typing import NamedTuple

from aiokafka.protocol.types import (
    Array,
    Boolean,
    Bytes,
    Schema,
    String,
    TaggedFields,
)

from tests.support.wire_schemas import APIS, SCHEMAS, TEXT

TRANSACTIONAL = ("AddPartitionsToTxn", "Produce", "AddOffsetsToTxn", "TxnOffsetCommit", "EndTxn")
"""The requests that carry a producer's epoch."""


class Code(IntEnum):
    UNKNOWN_TOPIC_OR_PARTITION = 3
    LEADER_NOT_AVAILABLE = 5
    NOT_LEADER_OR_FOLLOWER = 6
    REQUEST_TIMED_OUT = 7
    REPLICA_NOT_AVAILABLE = 9
    COORDINATOR_LOAD_IN_PROGRESS = 14
    COORDINATOR_NOT_AVAILABLE = 15
    NOT_COORDINATOR = 16
    NOT_ENOUGH_REPLICAS = 19
    NOT_ENOUGH_REPLICAS_AFTER_APPEND = 20
    NOT_CONTROLLER = 41
    POLICY_VIOLATION = 44
    CONCURRENT_TRANSACTIONS = 51
    KAFKA_STORAGE_ERROR = 56


class Error(NamedTuple):
    code: Code
    level: str = "top"
    """Where in the reply it stands: "top", "entry" (a topic, group or resource) or "partition"."""
    delivered: bool = False
    """Whether the broker gets the request too: a read, or a write whose outcome this error leaves open."""


def _errors(level, *codes, delivered=False):
    return [Error(code, level, delivered) for code in codes]


_UNKNOWN, _NO_LEADER, _TIMED_OUT = Code.UNKNOWN_TOPIC_OR_PARTITION, Code.LEADER_NOT_AVAILABLE, Code.REQUEST_TIMED_OUT
_LEADER = _UNKNOWN, Code.NOT_LEADER_OR_FOLLOWER, Code.KAFKA_STORAGE_ERROR
# A coordinator also gives these two when it has written to its log and cannot tell whether the write will last.
_MOVED = Code.COORDINATOR_NOT_AVAILABLE, Code.NOT_COORDINATOR
_COORDINATOR = Code.COORDINATOR_LOAD_IN_PROGRESS, *_MOVED
_BUSY = *_COORDINATOR, Code.CONCURRENT_TRANSACTIONS
ERRORS = {
    "Produce": _errors("partition", *_LEADER, Code.NOT_ENOUGH_REPLICAS)
    + _errors("partition", _TIMED_OUT, Code.NOT_ENOUGH_REPLICAS_AFTER_APPEND, delivered=True),
    "Fetch": _errors("partition", *_LEADER, Code.REPLICA_NOT_AVAILABLE, delivered=True),
    "ListOffsets": _errors("partition", *_LEADER, _NO_LEADER, delivered=True),
    "Metadata": _errors("entry", _NO_LEADER, delivered=True) + _errors("partition", _NO_LEADER, delivered=True),
    "OffsetFetch": _errors("top", *_COORDINATOR) + _errors("partition", _UNKNOWN, delivered=True),
    "FindCoordinator": _errors("top", Code.COORDINATOR_NOT_AVAILABLE),
    "JoinGroup": _errors("top", *_COORDINATOR),
    "Heartbeat": _errors("top", *_MOVED),
    "LeaveGroup": _errors("top", *_COORDINATOR),
    "SyncGroup": _errors("top", *_MOVED),
    "DescribeGroups": _errors("entry", *_COORDINATOR),
    "CreateTopics": _errors("entry", Code.NOT_CONTROLLER) + _errors("entry", _TIMED_OUT, delivered=True),
    "InitProducerId": _errors("top", *_BUSY) + _errors("top", *_MOVED, delivered=True),
    "AddPartitionsToTxn": _errors("partition", *_BUSY, _UNKNOWN),
    "AddOffsetsToTxn": _errors("top", *_BUSY) + _errors("top", *_MOVED, delivered=True),
    "EndTxn": _errors("top", *_BUSY) + _errors("top", *_MOVED, delivered=True),
    "TxnOffsetCommit": _errors("partition", *_COORDINATOR, _UNKNOWN)
    + _errors("partition", *_MOVED, _TIMED_OUT, delivered=True),
    "DescribeConfigs": _errors("entry", _UNKNOWN, delivered=True),
    "IncrementalAlterConfigs": _errors("entry", Code.NOT_CONTROLLER) + _errors("entry", _TIMED_OUT, delivered=True),
}
"""The retriable errors of each API."""

# What an entry or a partition keeps beside its error. All else is blanked, as a broker does.
_NAMES = {"topic", "topics", "partition", "replicas", "group", "resource_type", "resource_name"}


class Request:
    """Only its header is read until more is asked for. Requests and replies are frames less their length."""

    def __init__(self, frame):
        self.frame, self.at = frame, time.monotonic()
        key, version, length = struct.unpack_from(">hh4xh", frame)
        self.api = APIS.get(key, f"API {key}")
        self._body = 10 + max(length, 0)
        self._schema, self._reply_schema = SCHEMAS.get((key, version), (None, None))

    def __repr__(self):
        return f"<{self.api} of {self.client}>"

    @property
    def client(self):
        return self.frame[10 : self._body].decode()

    @property
    def errors(self):
        """Those that can be made for it: none, for a version that the proxy cannot read."""
        return ERRORS.get(self.api, []) if self._schema else []

    @cached_property
    def fields(self):
        return _named(self._schema, self._schema.decode(BytesIO(self.frame[self._body :])))

    @property
    def transactional_id(self):
        if self._schema and self.api in (*TRANSACTIONAL, "InitProducerId"):
            stream = BytesIO(self.frame)
            stream.seek(self._body)
            return TEXT.decode(stream)
        return None

    @property
    def epoch(self):
        """The producer's ID and epoch, of a transactional request."""
        if self.api == "Produce":
            return struct.unpack_from(">qh", self.fields["topics"][0]["partitions"][0]["messages"], 43)
        return self.fields["producer_id"], self.fields["producer_epoch"]

    def readdressed(self, reply, addresses):
        """The reply, with each broker's (host, port) in it replaced."""
        if self.api not in ("Metadata", "FindCoordinator") or not self._schema:
            return reply
        # In place, since a reply about every topic is long and only its head holds addresses.
        stream = BytesIO(reply)
        stream.seek(4)
        head = Schema(*zip(self._reply_schema.names, self._reply_schema.fields, strict=True))
        if self.api == "Metadata":
            count = head.names.index("brokers") + 1
            head.names, head.fields = head.names[:count], head.fields[:count]
        fields = _named(head, head.decode(stream))
        for broker in fields.get("brokers", [fields]):
            if broker["port"] > 0:
                broker["host"], broker["port"] = addresses[broker["host"], broker["port"]]
        return reply[:4] + head.encode(_placed(head, fields)) + stream.read()

    def refusal(self, error, reply=None, choose=list):
        """A reply with that error. Of a broker's own `reply`, only the parts that `choose` picks are spoilt."""
        if error.level == "top":
            fields = {"error_code": error.code, "member_id": self.fields.get("member_id", "")}
        else:
            fields = self.fields_of(reply) if reply else self._echo()
            parts = fields[self._entries]
            if error.level == "partition":
                parts = [part for entry in parts for part in entry.get("partitions", entry.get("partition_errors"))]
            for part in choose(parts) if reply and parts else parts:
                kept = {name: part[name] for name in _NAMES & part.keys()}
                part.clear()
                part.update(kept, error_code=error.code)
        return self.reply_with(fields)

    def fields_of(self, reply):
        return _named(self._reply_schema, self._reply_schema.decode(BytesIO(reply[4:])))

    def reply_with(self, fields):
        return self.frame[4:8] + self._reply_schema.encode(_placed(self._reply_schema, fields))

    def rewrite(self):
        """Makes the frame follow changes to `fields`."""
        self.frame = self.frame[: self._body] + self._schema.encode(_placed(self._schema, self.fields))

    @property
    def _entries(self):
        """The name of the reply's list of topics, groups or resources."""
        schema = self._reply_schema
        return [name for name, kind in zip(schema.names, schema.fields, strict=True) if isinstance(kind, Array)][-1]

    def _echo(self):
        """A reply's outline: whatever the request names."""
        [asked] = [value for value in self.fields.values() if isinstance(value, list)]
        entries = [entry if isinstance(entry, dict) else {"group": entry} for entry in asked]
        for at, entry in enumerate(entries):
            parts = [dict(p) if isinstance(p, dict) else {"partition": p} for p in entry.get("partitions", ())]
            entries[at] = entry | {"partitions": parts, "partition_errors": parts}
        return {self._entries: entries}


def _named(kind, value):
    """aiokafka's nested tuples as dicts."""
    if isinstance(kind, Schema):
        return {name: _named(field, item) for name, field, item in zip(kind.names, kind.fields, value, strict=True)}
    if isinstance(kind, Array) and value:
        return [_named(kind.array_of, item) for item in value]
    return value


def _placed(kind, value):
    """The reverse, with a blank for each field that is left out."""
    if isinstance(kind, Schema):
        pairs = zip(kind.names, kind.fields, strict=True)
        return [_placed(field, value[name]) if name in value else _blank(name, field) for name, field in pairs]
    if isinstance(kind, Array) and value:
        return [_placed(kind.array_of, item) for item in value]
    return value


def _blank(name, kind):
    if isinstance(kind, Array):
        return []
    if isinstance(kind, String):
        return ""
    if kind is Bytes:
        return b""
    if kind is TaggedFields:
        return {}
    return 0 if kind is Boolean or name in ("throttle_time_ms", "high", "low") else -1

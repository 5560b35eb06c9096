"""The names of Kafka's APIs, and the (request, reply) schemas that the proxy can read, by API key and version."""

from aiokafka.protocol import admin, commit, coordination, fetch, group, metadata, offset, produce, transaction
from aiokafka.protocol.api import RequestStruct
from aiokafka.protocol.types import (
    Array,
    Boolean,
    CompactArray,
    CompactString,
    Int8,
    Int16,
    Int32,
    Int64,
    Schema,
    String,
    TaggedFields,
)

APIS = {
    0: "Produce",
    1: "Fetch",
    2: "ListOffsets",
    3: "Metadata",
    9: "OffsetFetch",
    10: "FindCoordinator",
    11: "JoinGroup",
    12: "Heartbeat",
    13: "LeaveGroup",
    14: "SyncGroup",
    15: "DescribeGroups",
    18: "ApiVersions",
    19: "CreateTopics",
    22: "InitProducerId",
    24: "AddPartitionsToTxn",
    25: "AddOffsetsToTxn",
    26: "EndTxn",
    28: "TxnOffsetCommit",
    32: "DescribeConfigs",
    44: "IncrementalAlterConfigs",
}

TEXT = String("utf-8")
SCHEMAS = {
    (kind.API_KEY, kind.API_VERSION): (kind.SCHEMA, kind.RESPONSE_TYPE.SCHEMA)
    for module in (admin, commit, coordination, fetch, group, metadata, offset, produce, transaction)
    for kind in vars(module).values()
    if isinstance(kind, type) and RequestStruct in kind.__mro__[1:] and not kind.FLEXIBLE_VERSION
}


def _struct(**fields):
    return Schema(*fields.items())


def _list(**fields):
    return CompactArray(*fields.items(), ("tags", TaggedFields))


# Two that Ryokin declares itself. Version 10 is flexible, so its headers end in tagged fields.
_NAME, _NODES = CompactString("utf-8"), CompactArray(Int32)
_PARTITIONS = _list(
    error_code=Int16, partition=Int32, leader=Int32, epoch=Int32, replicas=_NODES, isr=_NODES, off=_NODES
)
_TOPICS = _list(error_code=Int16, topic=_NAME, high=Int64, low=Int64, own=Boolean, partitions=_PARTITIONS, rights=Int32)
SCHEMAS[3, 10] = (
    _struct(header=TaggedFields),
    _struct(
        header=TaggedFields,
        throttle_time_ms=Int32,
        brokers=_list(node=Int32, host=_NAME, port=Int32, rack=_NAME),
        cluster=_NAME,
        controller=Int32,
        topics=_TOPICS,
        rights=Int32,
        tags=TaggedFields,
    ),
)
_RESOURCE = ("resource_type", Int8), ("resource_name", TEXT)
SCHEMAS[44, 0] = (
    _struct(resources=Array(*_RESOURCE, ("configs", Array(("name", TEXT), ("how", Int8), ("value", TEXT))))),
    _struct(throttle_time_ms=Int32, resources=Array(("error_code", Int16), ("message", TEXT), *_RESOURCE)),
)

"""Two requests of Kafka's protocol that aiokafka lacks, declared as it declares its own."""

from typing import Any

from aiokafka.protocol.api import Request, RequestStruct, Response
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
)
from aiokafka.protocol.types import TaggedFields as Tags

_TEXT, _OLD_TEXT, _NODES = CompactString("utf-8"), String("utf-8"), CompactArray(Int32)
_TOPIC, _SET = 2, 0


def _each(holder: Any = CompactArray, /, **fields: Any) -> Any:
    return holder(*fields.items())


class _MetadataReply(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 3, 10
    _PARTITIONS = _each(
        code=Int16, number=Int32, leader=Int32, epoch=Int32, replicas=_NODES, in_sync=_NODES, offline=_NODES, tags=Tags
    )
    SCHEMA = _each(
        Schema,
        throttle=Int32,
        brokers=_each(node=Int32, host=_TEXT, port=Int32, rack=_TEXT, tags=Tags),
        cluster=_TEXT,
        controller=Int32,
        topics=_each(
            code=Int16, name=_TEXT, high=Int64, low=Int64, internal=Boolean, parts=_PARTITIONS, rights=Int32, tags=Tags
        ),
    )


class _Metadata(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE, FLEXIBLE_VERSION = 3, 10, _MetadataReply, True
    SCHEMA = _each(
        Schema,
        topics=_each(high=Int64, low=Int64, name=_TEXT, tags=Tags),
        create=Boolean,
        cluster_rights=Boolean,
        topic_rights=Boolean,
        tags=Tags,
    )


class MetadataWithIds(Request[_Metadata]):  # type: ignore[misc]
    """The first Metadata request that gives topic IDs, from Kafka 2.8. It never makes a broker create a topic."""

    API_KEY = 3

    def __init__(self, topics: list[str]) -> None:
        self._topics = topics

    def build(self, kind: Any) -> Any:
        return kind([(0, 0, topic, {}) for topic in self._topics], False, False, False, {})


class _AlterReply(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 44, 0
    SCHEMA = _each(Schema, throttle=Int32, results=_each(Array, code=Int16, text=_OLD_TEXT, kind=Int8, name=_OLD_TEXT))


class _Alter(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE = 44, 0, _AlterReply
    _CHANGES = _each(Array, key=_OLD_TEXT, operation=Int8, value=_OLD_TEXT)
    SCHEMA = _each(Schema, resources=_each(Array, kind=Int8, name=_OLD_TEXT, changes=_CHANGES), dry_run=Boolean)


class SetTopicConfig(Request[_Alter]):  # type: ignore[misc]
    """Changes one setting by IncrementalAlterConfigs. aiokafka's AlterConfigs would reset all the others."""

    API_KEY = 44

    def __init__(self, topic: str, key: str, value: str) -> None:
        self._change = _TOPIC, topic, [(key, _SET, value)]

    def build(self, kind: Any) -> Any:
        return kind([self._change], False)

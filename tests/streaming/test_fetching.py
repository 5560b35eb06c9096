import struct

import pytest
from aiokafka import TopicPartition
from aiokafka.errors import KafkaError
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy

from worker.streaming.kafka.internals import _Batches, _PartitionRecords

_CONTROL = 0x20


def batch(offset, *values, flags=0):
    builder = _DefaultRecordBatchBuilderPy(2, 0, True, 7, 0, 0, 1000)
    for at, value in enumerate(values):
        builder.append(at, 1, None, value, [])
    data = bytearray(builder.build())
    struct.pack_into(">q", data, 0, offset)
    data[22] |= flags
    return bytes(data)


def test_a_marker_that_compaction_emptied_is_passed_over():
    def read(reader):
        data = batch(0, flags=_CONTROL) + batch(1, b"after")
        return [record.value for record in reader(TopicPartition("t", 0), _Batches(data), [], 0, None, None, False, 1)]

    assert read(_PartitionRecords) == [b"after"]
    # When this stops raising, aiokafka has mended it and ours can go.
    with pytest.raises(KafkaError, match="did not contain any records"):
        read(_PartitionRecords.__base__)

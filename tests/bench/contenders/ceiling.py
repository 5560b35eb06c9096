"""The ceiling: a transactional aiokafka loop that answers each reading with the bytes that Ryokin wrote for it."""

import asyncio
import gc
import os
from pathlib import Path

import msgspec
import uvloop
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

SERVERS, PREFIX = os.environ["RYOKIN_BOOTSTRAP_SERVERS"], os.environ["RYOKIN_TOPIC_PREFIX"]
ANSWERS = msgspec.msgpack.decode(Path(os.environ["RYOKIN_BENCH_ANSWERS"]).read_bytes())
"""For each supply point: its charge, and its state record's key and value."""


async def send(producer, topic, partition, records):
    batch = producer.create_batch()
    for key, value in records:
        if batch.append(timestamp=None, key=key, value=value) is None:
            await (await producer.send_batch(batch, topic, partition=partition))
            batch = producer.create_batch()
            batch.append(timestamp=None, key=key, value=value)
    await (await producer.send_batch(batch, topic, partition=partition))


async def main():
    group, readings = f"{PREFIX}.workers", f"{PREFIX}.readings"
    options = {"isolation_level": "read_committed", "auto_offset_reset": "earliest", "enable_auto_commit": False}
    options["fetch_max_wait_ms"] = 100
    async with (
        AIOKafkaConsumer(
            f"{PREFIX}.contracts", readings, bootstrap_servers=SERVERS, group_id=group, **options
        ) as consumer,
        AIOKafkaProducer(
            bootstrap_servers=SERVERS,
            transactional_id=PREFIX,
            compression_type="zstd",
            max_batch_size=1_000_000,
            retry_backoff_ms=20,
        ) as producer,
    ):
        gc.freeze()
        gc.set_threshold(200_000, 10, 10)
        while True:
            if not (fetched := await consumer.getmany(timeout_ms=1000, max_records=16_000)):
                continue
            async with producer.transaction():
                offsets = {partition: records[-1].offset + 1 for partition, records in fetched.items()}
                sends = []
                for (topic, number), records in fetched.items():
                    if topic == readings:
                        answers = [(record.key, ANSWERS[record.key]) for record in records]
                        sends.append(send(producer, f"{PREFIX}.charges", number, [(key, x[0]) for key, x in answers]))
                        sends.append(send(producer, f"{PREFIX}.state", number, [x[1:] for _, x in answers]))
                await asyncio.gather(*sends)
                await producer.send_offsets_to_transaction(offsets, group)


uvloop.run(main())

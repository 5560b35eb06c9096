"""Clients of the cluster, with the settings' security and with deadlines: aiokafka itself would wait for ever."""

import asyncio
import ssl
import time
from collections.abc import AsyncGenerator, AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from functools import cached_property
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import create_conn
from aiokafka.errors import KafkaError

from worker.failure import Failure, UsageError
from worker.streaming.fetching import mend_fetcher
from worker.streaming.settings import Settings
from worker.streaming.topics import Topics

mend_fetcher()

CONNECT_SECONDS = 4
REQUEST_SECONDS = 15
"""Longer than a cluster takes to notice a dead broker (9 s by default) and elect new leaders."""
PATIENCE_SECONDS = 45
"""For one step that makes no headway: a few requests' worth, and less than a transaction's timeout."""
TRANSACTION_SECONDS = 60
# Under the broker's default limit on a batch, even where nothing compresses.
_BATCH_BYTES = 1_000_000


class Cluster:
    def __init__(self, settings: Settings, client_id: str = "ryokin-cli") -> None:
        self.settings = settings
        self.topics = Topics(settings.topic_prefix)
        self.client_id = client_id

    @cached_property
    def security(self) -> dict[str, Any]:
        settings = self.settings
        return {
            "security_protocol": settings.security_protocol,
            "ssl_context": self._tls() if settings.uses_tls else None,
            "sasl_mechanism": settings.sasl_mechanism,
            "sasl_plain_username": settings.sasl_username,
            "sasl_plain_password": settings.secret("sasl_password"),
        }

    def _tls(self) -> ssl.SSLContext:
        settings, reading = self.settings, "RYOKIN_SSL_CA_FILE"
        try:
            context = ssl.create_default_context(cafile=settings.ssl_ca_file)
            if settings.ssl_cert_file:
                reading = "RYOKIN_SSL_CERT_FILE and RYOKIN_SSL_KEY_FILE"
                # With no password at all, OpenSSL would stop to ask for one on the terminal.
                password = settings.secret("ssl_key_password") or ""
                context.load_cert_chain(settings.ssl_cert_file, settings.ssl_key_file, password)
        except OSError as error:
            raise UsageError(f"{reading}: cannot be loaded ({error}); check the path, PEM form and password") from None
        return context

    @property
    def _options(self) -> dict[str, Any]:
        return {
            "bootstrap_servers": self.settings.bootstrap_servers,
            "client_id": self.client_id,
            "request_timeout_ms": REQUEST_SECONDS * 1000,
            **self.security,
        }

    async def check_reachable(self) -> None:
        """Raises `Failure` with the cause, which aiokafka's own bootstrap would hide."""
        servers = self.settings.bootstrap_servers.split(",")
        self.security  # noqa: B018  A fault in the settings is no fault of a server.
        causes = []
        attempts = [asyncio.create_task(self._try(server)) for server in servers]
        try:
            for attempt in asyncio.as_completed(attempts):
                if (cause := await attempt) is None:
                    return
                causes.append(cause)
        finally:
            for task in attempts:
                task.cancel()
        raise Failure(f"cannot reach Kafka at {self.settings.bootstrap_servers}: {causes[0]}")

    async def _try(self, server: str) -> str | None:
        host, _, port = server.rpartition(":")
        try:
            async with asyncio.timeout(CONNECT_SECONDS):
                connection = await create_conn(host.strip("[]"), int(port), client_id=self.client_id, **self.security)
        except TimeoutError:
            return f"no answer in {CONNECT_SECONDS} seconds; check the address and RYOKIN_SECURITY_PROTOCOL"
        except ssl.SSLCertVerificationError as error:
            return (
                f"its certificate is not trusted ({error.verify_message}); check RYOKIN_SSL_CA_FILE and the host name"
            )
        except ConnectionRefusedError:
            return "nothing listens there; set RYOKIN_BOOTSTRAP_SERVERS, or start a local one with `ryokin broker`"
        except (OSError, KafkaError, ValueError) as error:
            if "Sasl" in type(error).__name__ or "Authentication" in str(error):
                return f"it refused the login ({error}); check RYOKIN_SASL_USERNAME, its password and the mechanism"
            cause = str(error) or type(error).__name__
            return f"{cause}; check the address, RYOKIN_SECURITY_PROTOCOL and any client certificate"
        connection.close()
        return None

    @asynccontextmanager
    async def admin(self) -> AsyncIterator[AIOKafkaAdminClient]:
        admin = AIOKafkaAdminClient(**self._options)
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                await admin.start()
                yield admin
        finally:
            await admin.close()

    @asynccontextmanager
    async def producer(self, transactional_id: str | None = None) -> AsyncIterator[AIOKafkaProducer]:
        """Starting a transactional one fences every earlier one of that ID, and settles its open transaction."""
        producer = AIOKafkaProducer(
            **self._options,
            enable_idempotence=True,
            retry_backoff_ms=20,  # Routine between one transaction and the next, while the last markers are written.
            transactional_id=transactional_id,
            transaction_timeout_ms=TRANSACTION_SECONDS * 1000,
            compression_type="zstd",  # aiokafka runs lz4 at level 9, which takes six times the CPU and packs worse.
            max_batch_size=_BATCH_BYTES,
            max_request_size=16 * _BATCH_BYTES,
        )
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                await producer.start()
            yield producer
        finally:
            await _stop(producer, producer.client)

    @asynccontextmanager
    async def consumer(self, **options: Any) -> AsyncIterator[AIOKafkaConsumer]:
        """Outside any group."""
        options = {"isolation_level": "read_committed", "fetch_max_wait_ms": 100, **options}
        consumer = AIOKafkaConsumer(**self._options, auto_offset_reset="earliest", enable_auto_commit=False, **options)
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                await consumer.start()
            yield consumer
        finally:
            await _stop(consumer, consumer._client)

    async def end_offsets(
        self, partitions: Sequence[TopicPartition], isolation: str = "read_committed"
    ) -> dict[Any, int]:
        async with self.consumer(isolation_level=isolation) as consumer, asyncio.timeout(PATIENCE_SECONDS):
            return dict(await consumer.end_offsets(list(partitions)))

    async def read(
        self, ends: Mapping[TopicPartition, int | None], starts: Mapping[TopicPartition, int] | None = None
    ) -> AsyncGenerator[tuple[TopicPartition, list[ConsumerRecord], int], None]:
        """The committed records up to each end, or for ever where it is None, with the position after each lot.

        A topic may end in a transaction marker, so this ends on the position, never on a last record.
        """
        positions = {partition: (starts or {}).get(partition, 0) for partition in ends}
        left = {partition: end for partition, end in ends.items() if end is None or end > positions[partition]}
        if not left:
            return
        async with self.consumer(max_partition_fetch_bytes=512 * 1024, fetch_max_bytes=2 * 1024 * 1024) as consumer:
            consumer.assign(list(left))
            for partition in left:
                consumer.seek(partition, positions[partition])
            moved = time.monotonic()
            while left:
                async with asyncio.timeout(PATIENCE_SECONDS):
                    fetched = await consumer.getmany(timeout_ms=50, max_records=10_000)
                    reached = {partition: await consumer.position(partition) for partition in left}
                for partition, position in reached.items():
                    records, end = fetched.get(partition, []), left[partition]
                    if end is not None and position >= end:
                        records, position = [record for record in records if record.offset < end], end
                        consumer.pause(partition)
                        del left[partition]
                    if position != positions[partition]:
                        positions[partition] = position
                        yield partition, records, position
                        moved = time.monotonic()
                if None not in left.values() and time.monotonic() - moved > PATIENCE_SECONDS:
                    raise TimeoutError(f"reading {next(iter(left)).topic} made no headway")

    async def read_all(self, topic: str, partitions: Sequence[int]) -> AsyncIterator[list[ConsumerRecord]]:
        """What is committed there now."""
        ends = await self.end_offsets([TopicPartition(topic, partition) for partition in partitions])
        async for _, records, _ in self.read(ends):
            yield records


async def _stop(client: AIOKafkaProducer | AIOKafkaConsumer, connections: Any) -> None:
    stopping = asyncio.create_task(client.stop())
    await asyncio.wait([stopping], timeout=2)
    for _ in range(2):  # A producer's sender meets the first cancellation by waiting for its requests.
        stopping.cancel()
        await asyncio.wait([stopping], timeout=0.1)
    if stopping.done() and not stopping.cancelled():
        stopping.exception()
    if (sender := getattr(getattr(client, "_sender", None), "sender_task", None)) is not None:
        for _ in range(2):
            sender.cancel()
            await asyncio.wait([sender], timeout=0.1)
    with suppress(Exception):
        await connections.close()

"""Becomes the JVM, so that the process which the benchmark measures is that one."""

import os

from tests.bench.contenders.kafka_streams import class_path
from worker.broker.jars import java

settings = [os.environ[f"RYOKIN_{name}"] for name in ("BOOTSTRAP_SERVERS", "STATE_DIR", "TOPIC_PREFIX")]
os.execv(java(), [java(), "-cp", class_path(), "Billing", *settings])

"""A real Apache Kafka on 127.0.0.1, with no Docker: for the demo, for tests and for trying things out."""

from worker.broker.jars import KafkaUnavailable, class_path, kafka_version
from worker.broker.nodes import LocalKafka, free_port

__all__ = ["KafkaUnavailable", "LocalKafka", "class_path", "free_port", "kafka_version"]

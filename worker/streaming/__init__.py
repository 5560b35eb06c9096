"""The worker on Kafka, and the clients that commands use. This file imports nothing, so `store` loads quickly."""

"""The parts of Kafka's protocol that aiokafka lacks or misreads: two requests, error codes and gaps in a log."""

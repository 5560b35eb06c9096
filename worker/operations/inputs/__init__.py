"""Reading input files, sending events to Kafka, and sending dead letters back in."""

"""`make bench`: every contender on the same local Kafka and the same records, in one run."""

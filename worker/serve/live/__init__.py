"""What the view cannot answer: the work that goes to Kafka and the workers."""

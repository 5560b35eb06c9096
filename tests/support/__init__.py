"""What several tests, the chaos run and the benchmark share."""

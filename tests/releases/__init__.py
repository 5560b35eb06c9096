"""The proof that this code publishes what release 1.1 published."""

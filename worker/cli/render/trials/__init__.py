"""What usage would have cost on other terms."""

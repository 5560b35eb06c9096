"""A seeded feed through real workers and brokers while things break, and an audit of what came out."""

"""The tables that are known."""

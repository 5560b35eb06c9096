"""The arithmetic of a bill, spelt out for a person."""

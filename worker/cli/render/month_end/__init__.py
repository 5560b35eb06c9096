"""Printing what the operations of month end return."""

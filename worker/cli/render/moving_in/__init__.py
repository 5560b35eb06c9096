"""Printing what a retailer looks at before moving in."""

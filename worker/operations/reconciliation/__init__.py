"""Comparing another system's bills with Ryokin's. `reconcile` is the way in."""

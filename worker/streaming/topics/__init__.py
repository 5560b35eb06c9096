"""Ryokin's topics: creating and checking them, and what their records hold."""

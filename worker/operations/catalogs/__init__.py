"""Checking, comparing and publishing catalogs."""

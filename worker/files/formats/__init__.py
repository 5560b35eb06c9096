"""Bytes as text, rows or elements: ZIP, CSV, .xlsx, XML and JSON."""

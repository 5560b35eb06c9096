"""Previewing and replaying corrections, and what they change."""

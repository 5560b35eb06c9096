"""Tests of `ryokin serve`."""

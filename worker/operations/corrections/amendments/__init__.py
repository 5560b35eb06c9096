"""Putting closed bills right. They are rated again from the archive, and each difference becomes an adjustment."""

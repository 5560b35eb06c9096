"""Unbilled revenue (未検針売上): what was supplied by the end of a month and is not in that month's books."""

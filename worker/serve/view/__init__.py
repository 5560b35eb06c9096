"""The SQL view of `charges`, `estimates` and `dead-letters`. It can be dropped at any time."""

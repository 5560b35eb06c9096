"""The files that `ryokin replay --report` writes."""

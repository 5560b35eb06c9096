"""Rating with no broker: files, quotes and comparisons of plans."""

"""Owning partitions: from fetched records, through the ledger, to a committed transaction."""

"""What keeps a deployment going for years: closing the books, more partitions, backups."""

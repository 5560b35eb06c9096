"""What keeps a deployment going for years: closing old bills, more partitions, backups."""

"""Looking after a deployment: audits, closing, backups, adoption and partitions."""

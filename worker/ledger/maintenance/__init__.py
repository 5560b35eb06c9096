"""What an operator does to the ledger: closing old bills, repairing charges, and restoring from a backup."""

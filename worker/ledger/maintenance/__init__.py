"""What an operator does to the ledger: closing the books, repairing charges, and restoring from a backup."""

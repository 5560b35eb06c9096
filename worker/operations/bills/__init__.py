"""Looking at bills, and approving those that checks are holding."""

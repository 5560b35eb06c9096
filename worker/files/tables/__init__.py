"""What all tables share: finding the header, and reading rows by field."""

"""A file for each family of checks. A new file here is found by itself."""

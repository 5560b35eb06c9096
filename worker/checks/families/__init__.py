"""A file for each family of checks, with a `CHECKS` table at its end. A new file here is found by itself."""

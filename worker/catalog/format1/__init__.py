"""Catalog format 1, where a version has one fixed place for each kind of charge. It is translated as it is read."""

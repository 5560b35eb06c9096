"""A file for each kind of charge. Each takes prices and kWh, and gives lines."""

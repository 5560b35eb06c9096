"""Half-hourly values in any order, as one event a day."""

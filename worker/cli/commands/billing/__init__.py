"""The commands of day-to-day billing."""

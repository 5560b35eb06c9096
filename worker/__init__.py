"""Ryokin (料金): rates Japanese low-voltage electricity."""

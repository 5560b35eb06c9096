"""Printing the values that operations return, for a person or as JSON Lines. Nothing here does any of the work."""

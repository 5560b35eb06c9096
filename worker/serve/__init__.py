"""`ryokin serve`: an SQL view of the outputs, with an API and a console. Rating never depends on it."""

"""How a bill is described to people: its period, and what changed between its revisions."""

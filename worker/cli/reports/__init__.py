"""What a replay changes: gathered once, then shown on a terminal, as CSV or as a web page."""

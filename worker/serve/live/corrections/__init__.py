"""Previews, and the replays and other commands of the workers, as the console shows and starts them."""

"""The commands that start Ryokin's processes, or set them up."""

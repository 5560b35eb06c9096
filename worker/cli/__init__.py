"""The `ryokin` command. A module of `commands` parses flags and calls an operation, and `render` prints its value."""

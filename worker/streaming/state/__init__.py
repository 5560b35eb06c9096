"""A partition's state on the worker's disk, as a cache of the state topic."""

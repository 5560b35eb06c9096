"""The other builds of the same job. Each is a process that takes Ryokin's settings from the environment."""

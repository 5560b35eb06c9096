"""The demo: a story, its sample, and the two stages that it can be told on."""

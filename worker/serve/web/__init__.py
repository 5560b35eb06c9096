"""What the API and the console share: who is asking, the limits, and the services that answer."""

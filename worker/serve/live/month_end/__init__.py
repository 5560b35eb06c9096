"""Month end for the API and the console. Each operation runs in a lane, and the server keeps none of its results."""

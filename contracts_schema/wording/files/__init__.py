"""The messages of the file readers in `worker.files`."""

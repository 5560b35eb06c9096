"""The running workers: their status, and the commands that they carry out."""

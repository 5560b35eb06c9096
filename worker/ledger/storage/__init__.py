"""The only package that knows the keys, records and indexes of the state topic and of the local store."""

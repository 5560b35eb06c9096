"""Clients of the cluster: connecting, reading, transactions, and the mends that aiokafka needs."""

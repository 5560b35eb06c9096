"""The audit of the outputs against the state, which `worker.operations.upkeep.audit` runs."""

"""Commands' questions about the state, which running workers answer from their own stores.

A question goes on `questions` and its answers on `answers`. Both are short-lived, and neither is needed: a partition
that no worker answers for is copied out of Kafka by the command, which then answers with the same code.
"""

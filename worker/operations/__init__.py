"""What a person can do or ask, as functions that take plain values and return typed ones.

The commands, the API and the console only present these values, so they cannot disagree. An operation prints nothing
and knows neither argparse nor HTTP. One that needs Kafka is a coroutine whose first argument is the cluster. One that
may take long has a `Reporter`, and one whose results may not fit in memory gives each of them to a callback.

The packages' `__init__` files import nothing, so that a command which needs no broker never loads the Kafka clients.
"""

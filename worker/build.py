"""Says whether this is the compiled wheel or plain Python. Both publish the same bytes."""

# mypyc: compile

from importlib.util import find_spec
from typing import Final

IS_COMPILED: Final = find_spec("worker.all__mypyc") is not None
PLAIN_PYTHON: Final = "this build is plain Python; a wheel that is built with a C compiler rates faster"
